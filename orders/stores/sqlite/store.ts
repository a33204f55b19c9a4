import { resolve } from 'node:path';
import { MINUTE_MS } from '../../../core/spans.js';
import { orderStoreUnavailable } from '../errors.js';
import type { Exclusively } from '../import.js';
import type { OrderStoreOptions } from '../order-store.js';
import { OwnStore, type Revise } from '../own-store.js';
import { escapeText, type Row } from '../rows.js';
import { ALL_PARTS, type Parts, type Select, type Sql, Tables } from '../tables.js';
import { Connection, explain, whenFree } from './connection.js';
import type { Reader } from './reader.js';
import { addParts, SQLITE } from './schema.js';
import { Session } from './session.js';

/** Readers wait for no writer; only for the moment in which another process recovers or removes the log. */
const READ_WAIT_MS = 1000;
/** Long enough for another import to finish its merge. */
const IMPORT_WAIT_MS = 10 * MINUTE_MS;
/** How long lookups may go on reading a file that was removed. Writes check every time. */
const FILE_CHECK_MS = 250;

/** Orders in one SQLite file, which several processes of one machine may share. */
export class SqliteOrderStore extends OwnStore {
  private readonly path = resolve(this.options.location);
  private session: Session | undefined;
  private opening: Promise<Session> | undefined;
  private isClosed = false;

  static async open(options: OrderStoreOptions): Promise<SqliteOrderStore> {
    const store = new SqliteOrderStore(options);
    await store.reopen();
    return store;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.opening?.catch(() => {});
    await this.endSession();
  }

  /** A row whose checksum cannot be looked up is simply read. */
  async checksumsOf(ids: string[]): Promise<(number | null)[]> {
    return (await this.session?.checksumsOf(ids.map(escapeText)).catch(() => undefined)) ?? [];
  }

  protected async readRows(ids: string[]): Promise<Row[]> {
    return this.read((reader) => reader.many(ids));
  }

  protected async readPage(fromId: string, filter?: { status: 'open' }): Promise<Row[]> {
    const isLongScan = !filter && fromId !== '' && this.session?.isUsable(FILE_CHECK_MS);
    // Whatever goes wrong on the thread is tried again here, with patience and an explanation.
    const rows = isLongScan ? await this.session?.pageOnThread(fromId).catch(() => undefined) : undefined;
    return rows ?? this.read((reader) => reader.page(fromId, filter));
  }

  protected reviseRow(id: string, revise: Revise): Promise<Row | undefined> {
    return this.withSession((session) => session.writer.revise(id, revise));
  }

  protected async select<R extends unknown[]>(query: Select, needs?: keyof Parts): Promise<R[]> {
    return this.read((reader) => (needs && !reader.parts[needs] ? [] : reader.select<R>(...query(SQLITE))));
  }

  protected transact<T>(work: (tables: Tables) => Promise<T>): Promise<T> {
    return this.withSession((session) => session.writer.transact(work));
  }

  protected removeRows(ids: string[]): Promise<number> {
    return this.withSession((session) => session.writer.remove(ids));
  }

  protected async inBulk<T>(work: (tables: Tables, exclusively: Exclusively) => Promise<T>): Promise<T> {
    await this.withSession(async (session) => session.checkWritable());
    const connection = new Connection(this.path);
    const fail = (error: unknown): never => {
      throw explain(error, this.path);
    };
    const sql: Sql = <R extends unknown[]>(text: string, values?: string[]) =>
      whenFree(READ_WAIT_MS, () => connection.query<R>(text, values)).catch(fail);
    const exclusively: Exclusively = async (merge) => {
      await connection.transaction(IMPORT_WAIT_MS, merge).catch(fail);
      await connection.emptyLog();
    };
    try {
      await addParts(connection, IMPORT_WAIT_MS).catch(fail);
      return await work(new Tables(sql, SQLITE, this.codec, ALL_PARTS), exclusively);
    } finally {
      await connection.close();
    }
  }

  private async withSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    return work(this.session?.isUsable(0) ? this.session : await this.reopen());
  }

  private read<T>(query: (reader: Reader) => T): T | Promise<T> {
    try {
      if (this.session?.isUsable(FILE_CHECK_MS)) return query(this.session.reader());
    } catch {
      // Tried again below, with patience.
    }
    return whenFree(READ_WAIT_MS, async () => query((await this.reopen()).reader())).catch((error) => {
      throw explain(error, this.path);
    });
  }

  private reopen(): Promise<Session> {
    this.opening ??= this.startSession().finally(() => {
      this.opening = undefined;
    });
    return this.opening;
  }

  private async startSession(): Promise<Session> {
    if (this.isClosed) throw orderStoreUnavailable(`The order store ${this.path} is closed. Open it again.`);
    try {
      if (this.session?.isUsable(0)) return this.session;
      await this.endSession();
      this.session = await Session.open(this.path, this.codec, this.options.create);
      return this.session;
    } catch (error) {
      throw explain(error, this.path);
    }
  }

  private async endSession(): Promise<void> {
    const { session } = this;
    this.session = undefined;
    await session?.close();
  }
}
