import { closeSync, createReadStream, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { BywhenError, messageOf } from '../../core/errors.js';
import { checkUnpackedSize, MAX_UNPACKED_BYTES } from './limits.js';
import { appendToTemporaryFile } from './spool.js';
import { unlessDamaged, unreadableFile } from './table.js';

/** Small enough that a chunk's rows are collected young, which keeps the heap small. */
const CHUNK_BYTES = 1 << 16;

/** A file's bytes, unpacked, to be read as often as needed. */
export class Source {
  readonly size: number;
  private readonly changedAtMs: number;

  constructor(
    readonly name: string,
    private readonly descriptor: number,
  ) {
    ({ size: this.size, mtimeMs: this.changedAtMs } = fstatSync(descriptor));
  }

  slice(start: number, end: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(end, this.size) - start));
    const count = readSync(this.descriptor, bytes, 0, bytes.length, start);
    const now = fstatSync(this.descriptor);
    if (count < bytes.length || now.size !== this.size || now.mtimeMs !== this.changedAtMs) {
      throw unreadableFile(`${this.name} changed while it was being read. Try again once it is fully written.`);
    }
    return bytes;
  }

  /** `signature` has one character for each byte. */
  startsWith(signature: string): boolean {
    return this.slice(0, signature.length).toString('latin1') === signature;
  }

  *chunks(end = this.size): Iterable<Buffer> {
    for (let start = 0; start < end; start += CHUNK_BYTES) yield this.slice(start, Math.min(end, start + CHUNK_BYTES));
  }

  readonly close = (): void => closeSync(this.descriptor);
}

async function copy(name: string, chunks: AsyncIterable<Buffer>, packedBytes = () => Infinity): Promise<Source> {
  const descriptor = appendToTemporaryFile(undefined, Buffer.alloc(0));
  try {
    let size = 0;
    for await (const chunk of chunks) {
      size += chunk.length;
      checkUnpackedSize(name, packedBytes(), size, MAX_UNPACKED_BYTES);
      appendToTemporaryFile(descriptor, chunk);
    }
    return new Source(name, descriptor);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}

async function openPacked(name: string, input: string | Readable): Promise<Source> {
  try {
    if (typeof input === 'string' && statSync(input).isFile()) return new Source(name, openSync(input, 'r'));
    return await copy(name, typeof input === 'string' ? createReadStream(input) : input);
  } catch (error) {
    if (error instanceof BywhenError) throw error;
    const causes: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a folder' };
    const cause = causes[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw unreadableFile(`Cannot read ${name}: ${cause}. Check its path and permissions.`);
  }
}

/** Opens a path or a stream. What can be read only once, or is gzipped, goes through a temporary file. */
export async function openSource(name: string, input: string | Readable): Promise<Source> {
  const source = await openPacked(name, input);
  if (!source.startsWith('\x1f\x8b')) return source;
  // A failure destroys the unpacker, and so reaches its reader.
  const unpacker = pipeline(source.chunks(), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  const packedBytes = (): number => unpacker.bytesWritten + CHUNK_BYTES;
  return unlessDamaged(name, 'gzip file', () => copy(name, unpacker, packedBytes)).finally(source.close);
}
