import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { FeatureKinds, Order } from '../../order.js';
import { badOrderStore, noOrderStore } from '../errors.js';
import type { ImportCounts, OrderStore } from '../order-store.js';
import { escapeText, type RowCodec } from '../rows.js';
import { type Connection, explain } from './connection.js';
import { importOrders } from './import.js';
import { Reader } from './reader.js';
import { connect } from './schema.js';
import { Writer } from './writer.js';

/** Orders in one SQLite file, which several processes of one machine may share. */
export class SqliteOrderStore implements OrderStore {
  private constructor(
    private readonly path: string,
    private readonly codec: RowCodec,
    private readonly connections: Connection[],
    private readonly reader: Reader,
    private readonly writer: Writer,
  ) {}

  static async open(location: string, codec: RowCodec, create: boolean): Promise<SqliteOrderStore> {
    const path = resolve(location);
    try {
      if (!create && !existsSync(path)) throw noOrderStore(path);
      if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
        throw badOrderStore(`The order store ${path} is a folder. Name a file, such as orders.db inside it.`);
      }
      mkdirSync(dirname(path), { recursive: true });
      const reading = await connect(path, create);
      const writing = await connect(path, false);
      const [reader, writer] = [await Reader.on(reading), await Writer.on(writing, codec)];
      return new SqliteOrderStore(path, codec, [reading, writing], reader, writer);
    } catch (error) {
      throw explain(error, path);
    }
  }

  async get(id: string): Promise<Order | undefined> {
    const row = await this.reader.one(escapeText(id));
    return row && this.codec.toOrder(row);
  }

  async getMany(ids: string[]): Promise<Map<string, Order>> {
    const orders = (await this.reader.many(ids.map(escapeText))).map((row) => this.codec.toOrder(row));
    return new Map(orders.map((order) => [order.id, order]));
  }

  write(id: string, change: (stored: Order | undefined) => Order): Promise<Order> {
    return this.writer.write(id, change);
  }

  importAll(batches: AsyncIterable<Order[]>): Promise<ImportCounts> {
    return importOrders(this.path, this.codec, batches);
  }

  scan(filter?: { status: 'open' }): AsyncIterable<Order[]> {
    return this.codec.toOrders(this.reader.pages(filter), filter);
  }

  async featureKinds(): Promise<FeatureKinds> {
    return this.codec.readableKinds(await this.reader.kinds());
  }

  async close(): Promise<void> {
    await this.writer.idle();
    const connections = this.connections.splice(0);
    // libsql leaves the log behind when it closes. Emptying it makes the one file a whole copy of the store.
    await connections[0]?.exec('PRAGMA wal_checkpoint(TRUNCATE)').catch(() => {});
    for (const connection of connections) connection.close();
  }
}
