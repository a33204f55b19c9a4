import { createHash } from 'node:crypto';
import { mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { basename, dirname, join, posix, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../core/errors.js';
import { ifMissing, removeIfOlder, withDraft } from './drafts.js';
import { type ModelStore, modelStoreUnavailable, type StoredObject } from './model-store.js';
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
  const ifTaken = (error: NodeJS.ErrnoException): 'taken' => {
    if (error.code !== 'EEXIST') throw error;
    return 'taken';
  };
  while ((await mkdir(lock).catch(ifTaken)) === 'taken') {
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

async function keysUnder(root: string, folder: string): Promise<string[]> {
  const keys: string[] = [];
  for (const entry of await readdir(join(root, folder), { withFileTypes: true }).catch(ifMissing([]))) {
    const key = posix.join(folder, entry.name);
    if (!entry.name.startsWith('.')) keys.push(...(entry.isDirectory() ? await keysUnder(root, key) : [key]));
  }
  return keys;
}

/** Objects as files. The folder need not exist before the first write. Hidden names are the store's own. */
export function openFolderStore(root: string): ModelStore {
  const location = resolve(root);
  const call = <T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> =>
    withTimeLimit(TIME_LIMIT_MS, work).catch((error) => {
      const remedy = 'Check that it is a folder, its permissions and the free disk space.';
      throw modelStoreUnavailable(location, messageOf(error), remedy);
    });
  const get: ModelStore['get'] = (key) => call(() => read(join(location, key)));
  return {
    location,
    get,
    getIfChanged: (key, etag) => get(key).then((object) => (object && object.etag === etag ? 'unchanged' : object)),
    put: (key, bytes, expectedEtag) =>
      call(async (signal) => {
        const path = join(location, key);
        const place = async (draft: string): Promise<boolean> => {
          if (expectedEtag !== undefined && ((await read(path))?.etag ?? null) !== expectedEtag) return false;
          await rename(draft, path);
          return true;
        };
        const isWritten = await withDraft(dirname(path), bytes, (draft) => locked(path, signal, () => place(draft)));
        // Windows cannot sync a folder.
        await sync(dirname(path)).catch(() => {});
        return isWritten;
      }),
    async list(prefix): Promise<string[]> {
      const keys = await call(() => keysUnder(location, prefix.slice(0, prefix.lastIndexOf('/') + 1)));
      return keys.filter((key) => key.startsWith(prefix)).sort();
    },
    delete: (key) => call(() => rm(join(location, key), { force: true })),
    close: () => {},
  };
}
