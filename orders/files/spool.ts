import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BywhenError, messageOf } from '../../core/errors.js';
import { IdIndex } from './id-index.js';

const BUFFER_BYTES = 1 << 18;
const LENGTH_BYTES = 4;
/** Most records fit in one read of this size. */
const FIRST_READ = Buffer.alloc(1024);

/** Appends to a temporary file, or else to a new one. It is private and has no name, so it ends with the process. */
export function appendToTemporaryFile(descriptor: number | undefined, bytes: Uint8Array): number {
  try {
    const path = join(tmpdir(), `bywhen-${randomUUID()}`);
    const file = descriptor ?? openSync(path, 'wx+', 0o600);
    if (descriptor === undefined) unlinkSync(path);
    writeFileSync(file, bytes);
    return file;
  } catch (error) {
    const message = `Cannot write a temporary file in ${tmpdir()} (${messageOf(error)}). Make room, or set TMPDIR.`;
    throw new BywhenError('cannot_write', 'failure', message);
  }
}

/** Items kept on disk by key, so that memory does not grow with them. */
export class Spool<Item> {
  sizeBytes = 0;
  private descriptor: number | undefined;
  private readonly pending: Buffer[] = [];
  private writtenBytes = 0;
  /** Each key's records are a chain, whose links are positions counted from 1. These are the last links. */
  private readonly links = new IdIndex();

  add(item: Item, key = ''): void {
    const link = this.links.get(key);
    this.links.add(key, this.sizeBytes + 1 - link);
    const record = Buffer.from(' '.repeat(LENGTH_BYTES) + JSON.stringify([item, link]));
    record.writeUInt32LE(record.length);
    this.pending.push(record);
    this.sizeBytes += record.length;
    if (this.sizeBytes - this.writtenBytes > BUFFER_BYTES) this.flush();
  }

  /** The items of a key as they were added, and very rarely those of another with the same hash. */
  under(key: string): Item[] {
    const items: Item[] = [];
    for (let link = this.links.get(key); link > 0; ) [items[items.length], link] = this.read(link - 1).content;
    return items.reverse();
  }

  *all(): Iterable<Item> {
    for (let position = 0; position < this.sizeBytes; ) {
      const { content, length } = this.read(position);
      position += length;
      yield content[0];
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private read(position: number): { content: [item: Item, link: number]; length: number } {
    const descriptor = this.flush();
    readSync(descriptor, FIRST_READ, { position });
    const length = FIRST_READ.readUInt32LE();
    const record = length <= FIRST_READ.length ? FIRST_READ : Buffer.alloc(length);
    if (record !== FIRST_READ) readSync(descriptor, record, { position });
    return { content: JSON.parse(record.toString('utf8', LENGTH_BYTES, length)), length };
  }

  private flush(): number {
    if (this.descriptor !== undefined && this.pending.length === 0) return this.descriptor;
    this.descriptor = appendToTemporaryFile(this.descriptor, Buffer.concat(this.pending.splice(0)));
    this.writtenBytes = this.sizeBytes;
    return this.descriptor;
  }
}
