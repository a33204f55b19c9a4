import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BywhenError, messageOf } from '../../core/errors.js';

const BUFFER_BYTES = 1 << 18;
const LENGTH_BYTES = 4;
/** Most records fit in one read of this size. */
const FIRST_READ_BYTES = 1024;

function noTemporarySpace(error: unknown): BywhenError {
  const message = `Cannot write a temporary file in ${tmpdir()} (${messageOf(error)}). Make room, or set TMPDIR.`;
  return new BywhenError('cannot_write', 'failure', message);
}

/** Opens a private file that has no name, so that it is gone however the process ends. */
export function openTemporaryFile(): number {
  const path = join(tmpdir(), `bywhen-${randomUUID()}`);
  try {
    const descriptor = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return descriptor;
  } catch (error) {
    throw noTemporarySpace(error);
  }
}

export function appendToTemporaryFile(descriptor: number, bytes: Uint8Array): void {
  try {
    writeFileSync(descriptor, bytes);
  } catch (error) {
    throw noTemporarySpace(error);
  }
}

/** Records kept on disk, so that memory does not grow with them. */
export class Spool<Item> {
  private descriptor: number | undefined;
  private pending: Buffer[] = [];
  private writtenBytes = 0;
  private sizeBytes = 0;
  private readonly start = Buffer.alloc(FIRST_READ_BYTES);

  get isEmpty(): boolean {
    return this.sizeBytes === 0;
  }

  /** Returns the position at which to `read` it. */
  add(item: Item): number {
    const position = this.sizeBytes;
    const record = Buffer.from(' '.repeat(LENGTH_BYTES) + JSON.stringify(item));
    record.writeUInt32LE(record.length);
    this.pending.push(record);
    this.sizeBytes += record.length;
    if (this.sizeBytes - this.writtenBytes > BUFFER_BYTES) this.flush();
    return position;
  }

  read(position: number): Item {
    const descriptor = this.flush();
    readSync(descriptor, this.start, 0, FIRST_READ_BYTES, position);
    const length = this.start.readUInt32LE();
    const record = length <= FIRST_READ_BYTES ? this.start : Buffer.alloc(length);
    if (record !== this.start) readSync(descriptor, record, 0, length, position);
    return JSON.parse(record.toString('utf8', LENGTH_BYTES, length));
  }

  *all(): Iterable<Item> {
    for (let position = 0; position < this.sizeBytes; ) {
      const item = this.read(position);
      position += this.start.readUInt32LE();
      yield item;
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private flush(): number {
    this.descriptor ??= openTemporaryFile();
    if (this.pending.length > 0) appendToTemporaryFile(this.descriptor, Buffer.concat(this.pending));
    this.pending = [];
    this.writtenBytes = this.sizeBytes;
    return this.descriptor;
  }
}
