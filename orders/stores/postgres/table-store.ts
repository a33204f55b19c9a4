import { MINUTE_MS } from '../../../core/spans.js';
import { orderAsOf } from '../../lifecycle.js';
import type { FeatureKinds, Order } from '../../order.js';
import { foldReference } from '../../references.js';
import { type OrderSchema, storedKinds } from '../../schema.js';
import { badOrderStore, readOnlyStore } from '../errors.js';
import { batchLookups } from '../lookups.js';
import type { OrderStore } from '../order-store.js';
import { SCAN_BATCH } from '../rows.js';
import { asColumnValue, type TextRow } from './columns.js';
import { type Database, serverErrorOf } from './database.js';
import { type Mapping, mapTables, type TableNames } from './mapping.js';

/** The table is its owner's to alter, and a column's new type may change its meaning without an error. */
const MAPPING_LIFETIME_MS = MINUTE_MS;

/** Whether the server could not read the ids as values of the id column's type: class 22, in the parameter. */
function isUnreadableId(error: unknown): boolean {
  const serverError = serverErrorOf(error);
  return Boolean(serverError?.code?.startsWith('22') && serverError.where?.includes('$1'));
}

async function refuseWrite(): Promise<never> {
  const remedy = 'Change the order in that table, or unset "ordersTable" to let bywhen keep orders itself.';
  throw readOnlyStore(`Orders are read from an existing table, which bywhen never changes. ${remedy}`);
}

/** Orders read from a table or view that the user already has. Nothing is ever written to that database. */
export class TableOrderStore implements OrderStore {
  readonly get = batchLookups((ids) => this.getMany(ids));
  readonly write = refuseWrite;
  readonly addEvents = refuseWrite;
  readonly addEventsByReference = refuseWrite;
  readonly importAll = refuseWrite;
  readonly remove = refuseWrite;
  readonly removeClosed = refuseWrite;
  private mapped: { mapping: Promise<Mapping>; untilMs: number } | undefined;

  constructor(
    private readonly database: Database,
    private readonly tables: TableNames,
    private readonly schema: OrderSchema,
    private readonly warn?: (message: string) => void,
  ) {}

  async getMany(ids: string[]): Promise<Map<string, Order>> {
    const mapping = await this.mapping();
    const values = ids.map((id) => asColumnValue(mapping.id, id));
    const rows = await this.rowsOf(mapping, [...new Set(values.filter((value) => value !== undefined))]);
    const byValue = new Map(rows.map((row) => [row[0] ?? undefined, mapping.toOrder(row)]));
    const found = ids.map((id, index) => [id, byValue.get(values[index])]);
    return new Map(found.filter((entry): entry is [string, Order] => entry[1] !== undefined));
  }

  /** The table's own index is used, so only the usual spellings are found. */
  async find(reference: string): Promise<string[]> {
    const { idsByReference } = await this.mapping();
    if (idsByReference === undefined || reference.includes('\0')) return [];
    const bare = foldReference(reference);
    const spellings = [reference, reference.trim(), bare, bare.toUpperCase()];
    const select = `SELECT DISTINCT * FROM (${idsByReference}) AS found ORDER BY 1 LIMIT 100`;
    return (await this.database.query<[string]>(select, [spellings])).rows.flat();
  }

  /** A scan of all orders feeds training or an export, so it speaks up about rows that are no orders. */
  async *scan(filter?: { status: 'open' }): AsyncIterable<Order[]> {
    const mapping = await this.mapping();
    const { table } = this.tables;
    const remedy = 'Name a view with one row an order.';
    let lastId: string | undefined;
    let unreadable = 0;
    for await (const rows of this.pages(mapping.scan(filter))) {
      const orders: Order[] = [];
      for (const order of rows.map(mapping.toOrder)) {
        if (!order) unreadable++;
        else if (order.id !== lastId) orders.push(order);
        else if (!filter) throw badOrderStore(`${table} has several rows for the order "${lastId}". ${remedy}`);
        lastId = order?.id ?? lastId;
      }
      const wanted = filter ? orders.filter((order) => orderAsOf(order, Date.now()).status === 'open') : orders;
      if (wanted.length > 0) yield wanted;
    }
    const warning = `Rows of ${table} left out for having no id or no placement time: ${unreadable}.`;
    if (unreadable > 0 && !filter) this.warn?.(warning);
  }

  async featureKinds(): Promise<FeatureKinds> {
    // The server asks this to learn whether the store is up, so the table itself is asked.
    await this.rowsOf(await this.mapping(), []);
    return storedKinds(this.schema);
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private mapping(): Promise<Mapping> {
    if (!this.mapped || performance.now() > this.mapped.untilMs) {
      const mapping = mapTables(this.database, this.tables, this.schema).catch((error) => {
        this.mapped = undefined;
        throw error;
      });
      this.mapped = { mapping, untilMs: performance.now() + MAPPING_LIFETIME_MS };
    }
    return this.mapped.mapping;
  }

  private async rowsOf(mapping: Mapping, values: string[]): Promise<TextRow[]> {
    try {
      return (await this.database.query<TextRow>(mapping.lookup, [values])).rows;
    } catch (error) {
      if (!isUnreadableId(error)) {
        this.mapped = undefined;
        throw error;
      }
      if (values.length === 1) return [];
      const half = values.length >> 1;
      const first = await this.rowsOf(mapping, values.slice(0, half));
      return [...first, ...(await this.rowsOf(mapping, values.slice(half)))];
    }
  }

  /** Through a cursor, since the table has no index in the order of our ids: it is sorted once. */
  private async *pages(select: string): AsyncIterable<TextRow[]> {
    const { query, end } = await this.database.begin('bulk');
    try {
      await query('SET TRANSACTION READ ONLY');
      await query(`DECLARE orders NO SCROLL CURSOR FOR ${select}`);
      for (;;) {
        const { rows } = await query<TextRow>(`FETCH ${SCAN_BATCH} FROM orders`);
        if (rows.length === 0) return;
        yield rows;
      }
    } finally {
      await end();
    }
  }
}
