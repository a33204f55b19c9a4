import { hash, randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { HOUR_MS } from '../../core/spans.js';

const DRAFT = /^\.[\da-f-]{36}\.draft$/;

/**
 * The last good artifact of one model store, on local disk. The file is replaced whole, and verified like any
 * artifact when read. It is named after the store, so servers of different stores can share a folder.
 */
export class ModelCache {
  readonly path: string;

  constructor(
    private readonly folder: string,
    storeLocation: string,
  ) {
    this.path = join(folder, `${hash('sha256', storeLocation).slice(0, 16)}.bywhen`);
  }

  async read(): Promise<Uint8Array | undefined> {
    try {
      return await readFile(this.path);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
  }

  async write(bytes: Uint8Array): Promise<void> {
    const draft = join(this.folder, `.${randomUUID()}.draft`);
    await mkdir(this.folder, { recursive: true });
    await this.removeOldDrafts();
    try {
      await writeFile(draft, bytes, { flush: true });
      await rename(draft, this.path);
    } finally {
      await rm(draft, { force: true });
    }
  }

  /** Those of servers that were killed while writing. */
  private async removeOldDrafts(): Promise<void> {
    for (const name of (await readdir(this.folder)).filter((entry) => DRAFT.test(entry))) {
      const path = join(this.folder, name);
      const stats = await stat(path).catch(() => undefined);
      if (stats && Date.now() - stats.mtimeMs > HOUR_MS) await rm(path, { force: true });
    }
  }
}
