import type { FastifyBaseLogger } from 'fastify';
import { BywhenError, messageOf } from '../../core/errors.js';
import { ACHIEVED_KEY, parseAchieved } from '../../models/achieved.js';
import type { Model } from '../../models/model.js';
import type { AchievedCoverage } from '../../models/scores.js';
import type { ModelStore } from '../../models/stores/model-store.js';
import { POINTER_KEY, type Pointer, parsePointer } from '../../models/stores/registry.js';
import { Backoff } from './backoff.js';
import { versionsToTry } from './choice.js';
import { Followed } from './followed.js';
import { loadVersion, type ModelCache, verify } from './load.js';

interface WatcherOptions {
  store: ModelStore;
  cache: ModelCache | undefined;
  log: FastifyBaseLogger;
  nowMs: () => number;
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
  private readonly followedPointer: Followed<Pointer>;
  private readonly followedRecord: Followed<AchievedCoverage[]>;
  /** Why the live version's artifact was refused, and when to download it again. */
  private refusal: { error: unknown; retry: Backoff } | undefined;
  private recordBackoff = new Backoff();
  private isStopped = false;

  constructor(private readonly options: WatcherOptions) {
    this.followedPointer = new Followed(options.store, POINTER_KEY, parsePointer);
    this.followedRecord = new Followed(options.store, ACHIEVED_KEY, parseAchieved);
  }

  get pointer(): Pointer | undefined {
    return this.followedPointer.value;
  }

  get isPinned(): boolean {
    return this.pointer?.pinned === true && this.pointer.live === this.live?.model.info.version;
  }

  get achieved(): AchievedCoverage[] {
    return this.followedRecord.value ?? [];
  }

  async loadCached(): Promise<void> {
    const { cache, log } = this.options;
    try {
      const bytes = await cache?.read();
      if (bytes) this.swap(await verify(bytes), 'cache');
    } catch (error) {
      log.warn({ path: cache?.path, cause: messageOf(error) }, 'the cached model cannot be used');
    }
  }

  /** Never rejects. */
  async poll(): Promise<void> {
    try {
      await this.follow();
      if (this.trouble) this.options.log.info('following the model store again');
      this.trouble = undefined;
    } catch (error) {
      if (!this.isStopped) this.noteFailure(error);
    }
    if (this.live && this.trouble?.code !== 'model_store_unavailable') await this.refreshRecord();
  }

  /** Closing the store then fails the poll under way, which is no news. */
  stop(): void {
    this.isStopped = true;
  }

  private async follow(): Promise<void> {
    const news = await this.followedPointer.refresh();
    if (news === 'changed') {
      this.refusal = undefined;
      this.recordBackoff = new Backoff();
    }
    if (news !== 'missing' && this.pointer) return this.catchUp(this.pointer);
    if (!this.live) return;
    const message = `${this.options.store.location} has no ${POINTER_KEY} any more. Train again, or pin a version.`;
    throw new BywhenError('missing_pointer', 'failure', message);
  }

  private async catchUp(pointer: Pointer): Promise<void> {
    const [wanted, fallback] = versionsToTry(pointer, this.live?.model.info.version);
    if (wanted === undefined) return;
    if (this.refusal && !this.refusal.retry.isDue()) throw this.refusal.error;
    try {
      await this.load(wanted);
    } catch (error) {
      // An outage says nothing about the artifact, so the next poll tries again.
      if (error instanceof BywhenError && error.fault === 'unavailable') throw error;
      this.refusal = { error, retry: this.refusal?.retry ?? new Backoff() };
      this.refusal.retry.postpone();
      if (fallback !== undefined) await this.load(fallback).catch(() => {});
      throw error;
    }
  }

  private async load(version: string): Promise<void> {
    const { store, cache, log } = this.options;
    const { model, bytes } = await loadVersion(store, version);
    this.swap(model, 'store');
    await cache?.write(bytes).catch((error) => {
      const message =
        'cannot cache the model, so a restart will need the model store; set "modelCache" to a writable folder';
      log.warn({ path: cache.path, cause: messageOf(error) }, message);
    });
  }

  private swap(model: Model, source: 'cache' | 'store'): void {
    this.live = { model, loadedAtMs: this.options.nowMs() };
    this.counts.reloads++;
    this.options.log.info({ version: model.info.version, source }, 'model loaded');
  }

  /** The record is written about once a night, near a publish, so it is asked for less often as that recedes. */
  private async refreshRecord(): Promise<void> {
    if (!this.recordBackoff.isDue()) return;
    this.recordBackoff.postpone();
    await this.followedRecord.refresh().catch((error) => {
      if (!this.isStopped) this.options.log.warn({ cause: messageOf(error) }, 'cannot read the record of coverage');
    });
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
