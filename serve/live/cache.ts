import { hash } from 'node:crypto';
import { readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing, withDraft } from '../../models/stores/drafts.js';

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

  read(): Promise<Uint8Array | undefined> {
    return readFile(this.path).catch(ifMissing(undefined));
  }

  write(bytes: Uint8Array): Promise<void> {
    return withDraft(this.folder, bytes, (draft) => rename(draft, this.path));
  }
}
