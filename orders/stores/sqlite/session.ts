import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { badOrderStore, noOrderStore } from '../errors.js';
import type { RowCodec } from '../rows.js';
import type { Connection } from './connection.js';
import { prepareReader, type Reader } from './reader.js';
import { connect } from './schema.js';
import { Writer } from './writer.js';

function inodeOf(path: string): bigint | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
}

/** A reading and a writing connection to the file that was at `path` when they were opened. */
export class Session {
  private readonly inode: bigint | undefined;
  private checkedAtMs = performance.now();
  private isRemoved = false;

  private constructor(
    private readonly reading: Connection,
    private readonly writing: Connection,
    readonly reader: Reader,
    readonly writer: Writer,
  ) {
    this.inode = inodeOf(reading.path);
  }

  static async open(path: string, codec: RowCodec, create: boolean): Promise<Session> {
    if (!create && !existsSync(path)) throw noOrderStore(path);
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
      throw badOrderStore(`The order store ${path} is a folder. Name a file, such as orders.db inside it.`);
    }
    mkdirSync(dirname(path), { recursive: true });
    const reading = await connect(path, create);
    const writing = await connect(path, false);
    return new Session(reading, writing, await prepareReader(reading), await Writer.on(writing, codec));
  }

  /** False once a statement has failed or the file was removed. The file is looked at once in `intervalMs`. */
  isUsable(intervalMs: number): boolean {
    const nowMs = performance.now();
    if (nowMs - this.checkedAtMs >= intervalMs) {
      this.isRemoved ||= inodeOf(this.reading.path) !== this.inode;
      this.checkedAtMs = nowMs;
    }
    return !this.isRemoved && !this.reading.isBroken && !this.writing.isBroken;
  }

  async close(): Promise<void> {
    await this.writer.idle();
    // libsql leaves the log behind when it closes. Emptying it makes the one file a whole copy of the store.
    if (!this.isRemoved) await this.writing.exec('PRAGMA wal_checkpoint(TRUNCATE)').catch(() => {});
    this.reading.close();
    this.writing.close();
  }
}
