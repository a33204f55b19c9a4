import { randomUUID } from 'node:crypto';
import { mkdir, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DAY_MS } from '../../core/spans.js';

const DRAFT_NAME = /^\.[\da-f-]{36}\.draft$/;
/** No write takes this long, even by another machine's clock, so an older draft was left by a writer that was killed. */
const DRAFT_LIFETIME_MS = DAY_MS;

/** For `catch`: gives `value` where a file does not exist. */
export function ifMissing<T>(value: T): (error: NodeJS.ErrnoException) => T {
  return (error) => {
    if (error.code !== 'ENOENT') throw error;
    return value;
  };
}

export async function removeIfOlder(path: string, ageMs: number): Promise<void> {
  const stats = await stat(path).catch(ifMissing(undefined));
  if (stats && Math.abs(Date.now() - stats.mtimeMs) > ageMs) await rm(path, { recursive: true, force: true });
}

/** Flushes `bytes` to a hidden file in `folder`, for `place` to rename, so that no reader meets half a file. */
export async function withDraft<T>(
  folder: string,
  bytes: Uint8Array,
  place: (draft: string) => Promise<T>,
): Promise<T> {
  await mkdir(folder, { recursive: true });
  for (const name of await readdir(folder)) {
    if (DRAFT_NAME.test(name)) await removeIfOlder(join(folder, name), DRAFT_LIFETIME_MS);
  }
  const draft = join(folder, `.${randomUUID()}.draft`);
  try {
    await writeFile(draft, bytes, { flag: 'wx', flush: true });
    return await place(draft);
  } finally {
    await rm(draft, { force: true });
  }
}
