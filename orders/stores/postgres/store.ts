import { BywhenError } from '../../../core/errors.js';
import type { FeatureKind, FeatureKinds, Order } from '../../order.js';
import { batchLookups } from '../lookups.js';
import type { ImportCounts, OrderStore } from '../order-store.js';
import { escapeText, nextPageFrom, ROW_COLUMNS, type Row, type RowCodec, SCAN_BATCH } from '../rows.js';
import { mergeClause, REPLACE } from '../upserts.js';
import type { Database, Query } from './database.js';
import { ensureSchema } from './schema.js';

/** As float8, the driver reads the times as numbers. */
const SELECT = `
  SELECT id, placed_at_ms::float8, status, delivered_at_ms::float8, cancelled_at_ms::float8, features
  FROM bywhen_orders`;

const ROWS_FROM_JSON = `
  SELECT r ->> 0, (r ->> 1)::bigint, r ->> 2, (r ->> 3)::bigint, (r ->> 4)::bigint, r -> 5
  FROM jsonb_array_elements($1) AS r`;

const RECORD_KINDS = `
  INSERT INTO bywhen_features SELECT r ->> 0, r ->> 1 FROM jsonb_array_elements($1) AS r ORDER BY 1
  ON CONFLICT DO NOTHING`;

/**
 * Rows that are stored already are left out, so they are not even locked. The order of the ids keeps two imports from
 * deadlocking. `xmax` is 0 on a row that was inserted rather than updated.
 */
const MERGE = `
  WITH written AS (
    INSERT INTO bywhen_orders AS stored
    SELECT ${ROW_COLUMNS} FROM bywhen_staged AS staged
    WHERE NOT EXISTS (SELECT FROM bywhen_orders AS same WHERE same.id = staged.id AND same.* IS NOT DISTINCT FROM staged.*)
    ORDER BY id
    ${mergeClause('stored.features || excluded.features')}
    RETURNING xmax = 0 AS is_added
  )
  SELECT count(*) FILTER (WHERE is_added)::float8, count(*) FILTER (WHERE NOT is_added)::float8 FROM written`;

/** Orders in bywhen's own tables, which any number of servers and trainers may share. */
export class PostgresOrderStore implements OrderStore {
  readonly get = batchLookups((ids) => this.getMany(ids));
  private schemaChecked: Promise<void> | undefined;

  constructor(
    private readonly database: Database,
    private readonly codec: RowCodec,
    private readonly create: boolean,
  ) {}

  async getMany(ids: string[]): Promise<Map<string, Order>> {
    const rows = await this.read<Row>(`${SELECT} WHERE id = ANY ($1)`, [ids.map(escapeText)]);
    return this.codec.toOrdersById(rows);
  }

  write(id: string, change: (stored: Order | undefined) => Order): Promise<Order> {
    return this.withSchema(() =>
      this.database.transaction('quick', async (query) => {
        // A row that does not exist cannot be locked. If another writer inserts it first, the next turn locks that.
        for (;;) {
          const stored = (await query<Row>(`${SELECT} WHERE id = $1 FOR UPDATE`, [escapeText(id)])).rows.at(0);
          const order = change(stored && this.codec.toOrder(stored));
          const insert = `INSERT INTO bywhen_orders AS stored ${ROWS_FROM_JSON} ${stored ? REPLACE : 'ON CONFLICT DO NOTHING'}`;
          const { rowCount } = await query(insert, [JSON.stringify([this.codec.toRow(order, stored)])]);
          if (!stored && rowCount === 0) continue;
          await this.recordKinds(query);
          return order;
        }
      }),
    );
  }

  /** The orders are staged first, so that rows are locked only for the merge, however slowly they come. */
  importAll(batches: AsyncIterable<Order[]>): Promise<ImportCounts> {
    return this.withSchema(() =>
      this.database.transaction('bulk', async (query) => {
        await query('CREATE TEMP TABLE bywhen_staged (LIKE bywhen_orders) ON COMMIT DROP');
        let staged = 0;
        for await (const orders of batches) {
          const rows = JSON.stringify(orders.map((order) => this.codec.toRow(order)));
          await query(`INSERT INTO bywhen_staged ${ROWS_FROM_JSON}`, [rows]);
          staged += orders.length;
        }
        await query('ANALYZE bywhen_staged');
        const [[added, updated]] = (await query<[number, number]>(MERGE)).rows;
        if (staged > 0) await this.recordKinds(query);
        // A scan that follows at once must not be planned for the table as it was.
        if (added + updated > 0) await query('ANALYZE bywhen_orders');
        return { added, updated, unchanged: staged - added - updated };
      }),
    );
  }

  scan(filter?: { status: 'open' }): AsyncIterable<Order[]> {
    return this.codec.toOrders(this.pages(filter ? `status = 'open'` : 'true'), filter);
  }

  async featureKinds(): Promise<FeatureKinds> {
    return this.codec.readableKinds(await this.read<[string, FeatureKind]>('SELECT name, kind FROM bywhen_features'));
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private async *pages(condition: string): AsyncIterable<Row[]> {
    const page = `${SELECT} WHERE ${condition} AND id >= $1 ORDER BY id LIMIT ${SCAN_BATCH}`;
    for (let fromId: string | undefined = ''; fromId !== undefined; ) {
      const rows: Row[] = await this.read<Row>(page, [fromId]);
      if (rows.length > 0) yield rows;
      fromId = nextPageFrom(rows);
    }
  }

  private async recordKinds(query: Query): Promise<void> {
    await query(RECORD_KINDS, [JSON.stringify([...this.codec.kinds])]);
  }

  private read<R extends unknown[]>(text: string, values?: unknown[]): Promise<R[]> {
    return this.withSchema(async () => (await this.database.query<R>(text, values)).rows);
  }

  /** The schema is checked on first use, and again after a failure: the database may have been replaced. */
  private async withSchema<T>(work: () => Promise<T>): Promise<T> {
    this.schemaChecked ??= ensureSchema(this.database, this.create).catch((error) => {
      this.schemaChecked = undefined;
      throw error;
    });
    await this.schemaChecked;
    try {
      return await work();
    } catch (error) {
      if (error instanceof BywhenError && error.fault === 'unavailable') this.schemaChecked = undefined;
      throw error;
    }
  }
}
