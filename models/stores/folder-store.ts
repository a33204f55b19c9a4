import { createHash } from 'node:crypto';
import { mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { basename, dirname, join, posix, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../core/errors.js';
import { ifMissing, removeIfOlder, withDraft } from './drafts.js';
import { modelStoreUnavailable } from './errors.js';
import type { ModelStore, StoredObject } from './model-store.js';
import { withTimeLimit } from './time-limit.js';

const TIME_LIMIT_MS = 60_000;
/** A lock is held for one read and one rename, so one this old was left by a process that died. */
const STALE_LOCK_MS = 10_000;
const LOCK_RETRY_MS = 10;

async function read(path: string): Promise<StoredObject | undefined> {
  const bytes = await readFile(path).catch(ifMissing(undefined));
  if (!bytes) return undefined;
  let etag: string | undefined;
  return {
    bytes,
    // Hashed on demand: nobody asks for the etag of an artifact, which may be many megabytes.
    get etag(): string {
      etag ??= createHash('sha256').update(bytes).digest('hex');
      return etag;
    },
  };
}

/** Excludes other writers of `path`, in any process, by making a folder: an atomic step on every file system. */
async function locked<T>(path: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  const lock = join(dirname(path), `.${basename(path)}.lock`);
  for (;;) {
    try {
      await mkdir(lock);
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
    await removeIfOlder(lock, STALE_LOCK_MS);
    await sleep(LOCK_RETRY_MS, undefined, { signal });
  }
  return work().finally(() => rm(lock, { recursive: true, force: true }));
}

/** Flushes a folder's entries to the disk. */
async function sync(folder: string): Promise<void> {
  const handle = await open(folder, 'r');
  await handle.sync().finally(() => handle.close());
}

async function replace(
  path: string,
  bytes: Uint8Array,
  etag: string | null | undefined,
  signal: AbortSignal,
): Promise<boolean> {
  const folder = dirname(path);
  const isWritten = await withDraft(folder, bytes, (draft) =>
    locked(path, signal, async () => {
      if (etag !== undefined && ((await read(path))?.etag ?? null) !== etag) return false;
      await rename(draft, path);
      return true;
    }),
  );
  // Windows cannot sync a folder.
  await sync(folder).catch(() => {});
  return isWritten;
}

/** Objects as files. The folder need not exist before the first write. Hidden names are the store's own. */
export class FolderModelStore implements ModelStore {
  readonly location: string;

  constructor(folder: string) {
    this.location = resolve(folder);
  }

  get(key: string): Promise<StoredObject | undefined> {
    return this.call(() => read(join(this.location, key)));
  }

  async getIfChanged(key: string, etag: string | undefined): Promise<StoredObject | 'unchanged' | undefined> {
    const object = await this.get(key);
    return object && object.etag === etag ? 'unchanged' : object;
  }

  put(key: string, bytes: Uint8Array, expectedEtag?: string | null): Promise<boolean> {
    return this.call((signal) => replace(join(this.location, key), bytes, expectedEtag, signal));
  }

  async list(prefix: string): Promise<string[]> {
    const keys = await this.call(() => this.keysUnder(prefix.slice(0, prefix.lastIndexOf('/') + 1)));
    return keys.filter((key) => key.startsWith(prefix)).sort();
  }

  delete(key: string): Promise<void> {
    return this.call(() => rm(join(this.location, key), { force: true }));
  }

  close(): void {}

  private async keysUnder(folder: string): Promise<string[]> {
    const entries = await readdir(join(this.location, folder), { withFileTypes: true }).catch(ifMissing([]));
    const keys = entries
      .filter((entry) => !entry.name.startsWith('.'))
      .map((entry) => {
        const key = posix.join(folder, entry.name);
        return entry.isDirectory() ? this.keysUnder(key) : [key];
      });
    return (await Promise.all(keys)).flat();
  }

  private async call<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    try {
      return await withTimeLimit(TIME_LIMIT_MS, work);
    } catch (error) {
      const remedy = 'Check that it is a folder, its permissions and the free disk space.';
      throw modelStoreUnavailable(this.location, messageOf(error), remedy);
    }
  }
}
