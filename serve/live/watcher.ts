import { hash } from 'node:crypto';
import { readFile, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { FastifyBaseLogger } from 'fastify';
import { BywhenError, messageOf } from '../../core/errors.js';
import { ACHIEVED_KEY, parseAchieved } from '../../models/achieved.js';
import type { Model } from '../../models/model.js';
import type { AchievedCoverage } from '../../models/scores.js';
import { ifMissing, withDraft } from '../../models/stores/drafts.js';
import type { ModelStore } from '../../models/stores/model-store.js';
import { POINTER_KEY, type Pointer, parsePointer } from '../../models/stores/registry.js';
import { isDue, versionsToTry } from './choice.js';
import { loadVersion, verify } from './load.js';

interface WatcherOptions {
  store: ModelStore;
  /** A folder for the last good artifact, which is replaced whole, and verified like any other when read. */
  cache?: string;
  log: FastifyBaseLogger;
  nowMs: () => number;
  /** Aborted before the store is closed, which fails the poll under way. That is no news. */
  signal?: AbortSignal;
}

/**
 * Holds the live model, and swaps it when the store's pointer moves. A swap is one assignment, after the new model
 * is verified; whatever fails, the last good model stays. Polls must not overlap.
 */
export class ModelWatcher {
  live: { model: Model; loadedAtMs: number } | undefined;
  /** Set from a poll that failed until one that succeeds. */
  trouble: { code: string; wanted: string | undefined; sinceMs: number } | undefined;
  readonly counts = { reloads: 0, failures: 0 };
  /** The last good readings; they outlive their objects. */
  pointer: Pointer | undefined;
  achieved: AchievedCoverage[] = [];
  private readonly etags: Record<string, string> = {};
  /** Why the live version's artifact was refused, and for how many polls. */
  private refusal: { error: unknown; polls: number } | undefined;
  private pollsSinceChange = 0;
  private readonly cachePath: string | undefined;

  constructor(private readonly options: WatcherOptions) {
    const { cache, store } = options;
    // Named after the store, so that servers of different stores can share a folder.
    this.cachePath = cache && join(cache, `${hash('sha256', store.location).slice(0, 16)}.bywhen`);
  }

  get isPinned(): boolean {
    return this.pointer?.pinned === true && this.pointer.live === this.live?.model.info.version;
  }

  async loadCached(): Promise<void> {
    const path = this.cachePath;
    try {
      const bytes = path && (await readFile(path).catch(ifMissing(undefined)));
      if (bytes) this.swap(await verify(bytes), 'cache');
    } catch (error) {
      this.options.log.warn({ path, cause: messageOf(error) }, 'the cached model cannot be used');
    }
  }

  /** Never rejects. */
  async poll(): Promise<void> {
    const { log, signal } = this.options;
    try {
      await this.follow();
      if (this.trouble) log.info('following the model store again');
      this.trouble = undefined;
    } catch (error) {
      if (!signal?.aborted) this.noteFailure(error);
    }
    // The record is written about once a night, near a publish, so it is asked for less often as that recedes.
    if (!this.live || this.trouble?.code === 'model_store_unavailable' || !isDue(this.pollsSinceChange++)) return;
    const record = await this.reread(ACHIEVED_KEY, parseAchieved).catch((error) => {
      if (!signal?.aborted) log.warn({ cause: messageOf(error) }, 'cannot read the record of coverage');
    });
    if (Array.isArray(record)) this.achieved = record;
  }

  private async reread<T>(key: string, parse: (bytes: Uint8Array) => T): Promise<T | 'unchanged' | undefined> {
    const stored = await this.options.store.getIfChanged(key, this.etags[key]);
    if (typeof stored !== 'object') return stored;
    const value = parse(stored.bytes);
    this.etags[key] = stored.etag;
    return value;
  }

  private async follow(): Promise<void> {
    const news = await this.reread(POINTER_KEY, parsePointer);
    if (typeof news === 'object') {
      this.pointer = news;
      this.refusal = undefined;
      this.pollsSinceChange = 0;
    }
    if (news && this.pointer) return this.catchUp(this.pointer);
    if (!this.live) return;
    const message = `${this.options.store.location} has no ${POINTER_KEY} any more. Train again, or pin a version.`;
    throw new BywhenError('missing_pointer', 'failure', message);
  }

  private async catchUp(pointer: Pointer): Promise<void> {
    const [wanted, fallback] = versionsToTry(pointer, this.live?.model.info.version);
    if (wanted === undefined) return;
    if (this.refusal && !isDue(this.refusal.polls++)) throw this.refusal.error;
    try {
      await this.load(wanted);
    } catch (error) {
      // An outage says nothing about the artifact, so the next poll tries again.
      const isOutage = error instanceof BywhenError && error.fault === 'unavailable';
      if (isOutage && this.refusal) this.refusal.polls--;
      if (isOutage) throw error;
      this.refusal = { error, polls: this.refusal?.polls ?? 1 };
      if (fallback !== undefined) await this.load(fallback).catch(() => {});
      throw error;
    }
  }

  private async load(version: string): Promise<void> {
    const { model, bytes } = await loadVersion(this.options.store, version);
    this.swap(model, 'store');
    const path = this.cachePath;
    if (!path) return;
    await withDraft(dirname(path), bytes, (draft) => rename(draft, path)).catch((error) => {
      const cost = 'cannot cache the model, so a restart will need the model store';
      this.options.log.warn({ path, cause: messageOf(error) }, `${cost}; set "modelCache" to a writable folder`);
    });
  }

  private swap(model: Model, source: 'cache' | 'store'): void {
    this.live = { model, loadedAtMs: this.options.nowMs() };
    this.counts.reloads++;
    this.options.log.info({ version: model.info.version, source }, 'model loaded');
  }

  private noteFailure(error: unknown): void {
    const code = error instanceof BywhenError ? error.code : 'internal_error';
    const wanted = this.pointer?.live;
    const level = this.trouble?.code === code && this.trouble.wanted === wanted ? 'debug' : 'error';
    const facts = { code, cause: messageOf(error), wanted, serving: this.live?.model.info.version };
    this.options.log[level](facts, 'cannot follow the model store');
    this.trouble = { code, wanted, sinceMs: this.trouble?.sinceMs ?? this.options.nowMs() };
    this.counts.failures++;
  }
}
