import { resolve } from 'node:path';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { FeatureKinds, Order } from '../../order.js';
import { orderStoreUnavailable } from '../errors.js';
import { batchLookups } from '../lookups.js';
import type { ImportCounts, OrderStore } from '../order-store.js';
import { escapeText, nextPageFrom, type Row, type RowCodec } from '../rows.js';
import { explain, whenFree } from './connection.js';
import { importOrders } from './import.js';
import type { Reader } from './reader.js';
import { Session } from './session.js';

/** Readers wait for no writer; only for the moment in which another process recovers or removes the log. */
const READ_WAIT_MS = 1000;
/** How long lookups may go on reading a file that was removed. Writes check every time. */
const FILE_CHECK_MS = 250;

/** Orders in one SQLite file, which several processes of one machine may share. */
export class SqliteOrderStore implements OrderStore {
  readonly get = batchLookups((ids) => this.getMany(ids));
  private session: Session | undefined;
  private opening: Promise<Session> | undefined;
  private isClosed = false;

  private constructor(
    private readonly path: string,
    private readonly codec: RowCodec,
    private readonly create: boolean,
  ) {}

  static async open(location: string, codec: RowCodec, create: boolean): Promise<SqliteOrderStore> {
    const store = new SqliteOrderStore(resolve(location), codec, create);
    await store.reopen();
    return store;
  }

  async getMany(ids: string[]): Promise<Map<string, Order>> {
    const rows = await this.read((reader) => reader.many(ids.map(escapeText)));
    return this.codec.toOrdersById(rows);
  }

  async write(id: string, change: (stored: Order | undefined) => Order): Promise<Order> {
    const session = this.session?.isUsable(0) ? this.session : await this.reopen();
    return session.writer.write(id, change);
  }

  importAll(batches: AsyncIterable<Order[]>): Promise<ImportCounts> {
    return importOrders(this.path, this.codec, batches);
  }

  scan(filter?: { status: 'open' }): AsyncIterable<Order[]> {
    return this.codec.toOrders(this.pages(filter), filter);
  }

  async featureKinds(): Promise<FeatureKinds> {
    return this.codec.readableKinds(await this.read((reader) => reader.kinds()));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.opening?.catch(() => {});
    await this.endSession();
  }

  /** Each page is a query of its own, so a slow consumer holds no snapshot that would make the log grow. */
  private async *pages(filter?: { status: 'open' }): AsyncIterable<Row[]> {
    let fromId: string | undefined = '';
    while (fromId !== undefined) {
      const first: string = fromId;
      const rows = await this.read((reader) => reader.page(first, filter));
      if (rows.length > 0) yield rows;
      fromId = nextPageFrom(rows);
      await yieldToEventLoop();
    }
  }

  private read<T>(query: (reader: Reader) => T): T | Promise<T> {
    try {
      if (this.session?.isUsable(FILE_CHECK_MS)) return query(this.session.reader);
    } catch {
      // Tried again below, on new connections.
    }
    return whenFree(READ_WAIT_MS, async () => query((await this.reopen()).reader)).catch((error) => {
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
      this.session = await Session.open(this.path, this.codec, this.create);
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
