import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { badOrderStore, noOrderStore } from '../errors.js';
import type { Row, RowCodec } from '../rows.js';
import { Connection, fileIsReadOnly } from './connection.js';
import { prepareReader, type Reader } from './reader.js';
import { type Opened, openDatabase } from './schema.js';
import { Writer } from './writer.js';

/** Tells one file from the next at the same path. Where SQLite takes no locks, a change too makes it another. */
function identityOf(path: string, isImmutable: boolean): string {
  const file = statSync(path, { bigint: true, throwIfNoEntry: false });
  if (!isImmutable) return `${file?.ino}`;
  return `${file?.ino} ${file?.ctimeNs} ${statSync(`${path}-wal`, { throwIfNoEntry: false })?.size}`;
}

/** A reading, a scanning and a writing connection to the file that was at `path` when they were opened. */
export class Session {
  readonly reader: () => Reader;
  private readonly writing: Writer;
  private readonly scanning: Connection;
  private readonly identity: string;
  private checkedAtMs = performance.now();
  private isRemoved = false;

  private constructor(
    private readonly path: string,
    private readonly opened: Opened,
    codec: RowCodec,
  ) {
    this.identity = identityOf(path, opened.isImmutable);
    this.reader = prepareReader(opened.database, path);
    this.writing = new Writer(path, codec);
    this.scanning = new Connection(path, { readOnly: true });
  }

  static async open(path: string, codec: RowCodec, create: boolean): Promise<Session> {
    if (!create && !existsSync(path)) throw noOrderStore(path);
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
      throw badOrderStore(`The order store ${path} is a folder. Name a file, such as orders.db inside it.`);
    }
    mkdirSync(dirname(path), { recursive: true });
    const opened = await openDatabase(path, create);
    try {
      return new Session(path, opened, codec);
    } catch (error) {
      opened.database.close();
      throw error;
    }
  }

  get writer(): Writer {
    this.checkWritable();
    return this.writing;
  }

  /** A page of all orders, read on another core. Undefined for a file that only this thread has been able to open. */
  async pageOnThread(fromId: string): Promise<Row[] | undefined> {
    if (this.opened.isImmutable) return undefined;
    const [[json]] = await this.scanning.query<[string]>(this.reader().pageSql, [fromId]);
    return JSON.parse(json);
  }

  /** On another core too. The store must have all its parts. */
  async checksumsOf(ids: string[]): Promise<(number | null)[]> {
    if (this.reader().select('SELECT 1 FROM row_checksums LIMIT 1').length === 0) return [];
    const ofId = 'SELECT checksum FROM row_checksums WHERE id = wanted.value';
    const select = `SELECT json_group_array((${ofId}) ORDER BY key) FROM json_each(?1) AS wanted`;
    return JSON.parse((await this.scanning.query<[string]>(select, [JSON.stringify(ids)]))[0][0]);
  }

  checkWritable(): void {
    if (this.opened.isImmutable) throw fileIsReadOnly();
  }

  /** False once the file was removed. It is looked at once in `intervalMs`, or each time if SQLite does not watch it. */
  isUsable(intervalMs: number): boolean {
    const { isImmutable } = this.opened;
    const nowMs = performance.now();
    if (isImmutable || nowMs - this.checkedAtMs >= intervalMs) {
      this.isRemoved ||= identityOf(this.path, isImmutable) !== this.identity;
      this.checkedAtMs = nowMs;
    }
    return !this.isRemoved;
  }

  async close(): Promise<void> {
    await this.scanning.close();
    await this.writing.close({ isRemoved: this.isRemoved });
    this.opened.database.close();
  }
}
