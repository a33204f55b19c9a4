import { BywhenError } from '../../../core/errors.js';
import type { Exclusively } from '../import.js';
import type { OrderStoreOptions } from '../order-store.js';
import { OwnStore, type Revise } from '../own-store.js';
import { areSameRows } from '../revisions.js';
import { ROW_COLUMNS, type Row, SCAN_BATCH } from '../rows.js';
import { type Parts, type Select, type Sql, Tables } from '../tables.js';
import type { Database } from './database.js';
import { ensureSchema, POSTGRES } from './schema.js';

/** How long a store that lacks a part is taken to stay so, by lookups. */
const INCOMPLETE_MS = 1000;

/** As float8, the driver reads the times as numbers. */
function selectRows({ hasDetails }: Parts): string {
  const events = hasDetails ? '(SELECT events FROM bywhen_order_details WHERE id = orders.id)' : 'NULL';
  return `SELECT id, placed_at_ms::float8, status, delivered_at_ms::float8, cancelled_at_ms::float8, features, ${events}
    FROM bywhen_orders AS orders`;
}

/**
 * Keeps other writers from the orders that an import has staged, and from no others. A row that does not exist cannot
 * be locked, so new orders are written at once and leave the stage; one that another writer was first with stays.
 */
async function holdStaged({ sql, parts: { hasDetails } }: Tables): Promise<void> {
  await sql('ANALYZE bywhen_staged (id, was)');
  // This mode keeps out other imports, which could deadlock with this one, and lets reads and writes through.
  await sql('LOCK TABLE bywhen_orders IN SHARE UPDATE EXCLUSIVE MODE');
  const keepDetails = `INSERT INTO bywhen_order_details SELECT * FROM done
    WHERE events IS NOT NULL OR imported IS NOT NULL ORDER BY id`;
  await sql(`
    WITH added AS (
      INSERT INTO bywhen_orders SELECT ${ROW_COLUMNS} FROM bywhen_staged WHERE was IS NULL ORDER BY id
      ON CONFLICT (id) DO NOTHING RETURNING id
    ), done AS (
      DELETE FROM bywhen_staged AS staged USING added WHERE staged.id = added.id RETURNING staged.id, events, imported
    ) ${hasDetails ? keepDetails : 'SELECT'}`);
  await sql(`SELECT count(*) FROM (
    SELECT FROM bywhen_orders WHERE id IN (SELECT id FROM bywhen_staged) ORDER BY id FOR NO KEY UPDATE) AS held`);
}

/** Orders in bywhen's own tables, which any number of servers and trainers may share. */
export class PostgresOrderStore extends OwnStore {
  private checked: { parts: Promise<Parts>; atMs: number } | undefined;
  /** A server tries once unasked. Later only a write does, so a user who may not make tables fills no log. */
  private upgradesOnRead: boolean;

  constructor(
    private readonly database: Database,
    options: OrderStoreOptions,
  ) {
    super(options);
    this.upgradesOnRead = options.create;
  }

  close(): Promise<void> {
    return this.database.close();
  }

  protected readRows(ids: string[]): Promise<Row[]> {
    return this.read('WHERE id = ANY ($1)', ids);
  }

  protected readPage(fromId: string, filter?: { status: 'open' }): Promise<Row[]> {
    const rest = `WHERE ${filter ? `status = 'open' AND` : ''} id >= $1 ORDER BY id LIMIT ${SCAN_BATCH}`;
    return this.read(rest, fromId);
  }

  protected reviseRow(id: string, revise: Revise): Promise<Row | undefined> {
    return this.transact(async (tables) => {
      // A row that does not exist cannot be locked. If another writer inserts it first, the next turn locks that.
      for (;;) {
        const locked = await tables.sql('SELECT FROM bywhen_orders WHERE id = $1 FOR UPDATE', [id]);
        // A statement of its own, since one that waited for the lock would see the details as they were before.
        const stored = locked.length > 0 ? (await tables.read([id])).get(id)?.row : undefined;
        const row = revise(stored);
        if (!row || (stored && areSameRows(stored, row))) return row;
        if (!stored && !(await tables.claim(row))) continue;
        await tables.put([row], [stored]);
        return row;
      }
    });
  }

  protected select<R extends unknown[]>(query: Select, needs?: keyof Parts): Promise<R[]> {
    return this.withSchema(false, async (parts) =>
      needs && !parts[needs] ? [] : (await this.database.query<R>(...query(POSTGRES))).rows,
    );
  }

  protected removeRows(ids: string[]): Promise<number> {
    return this.transact((tables) => tables.remove(ids));
  }

  protected async inBulk<T>(work: (tables: Tables, exclusively: Exclusively) => Promise<T>): Promise<T> {
    const importing = (tables: Tables): Promise<T> => work(tables, (merge) => holdStaged(tables).then(merge));
    const result = await this.transact(importing, 'bulk');
    // A scan that follows at once must not be planned for the tables as they were. The import stands if this fails.
    for (const table of ['bywhen_orders (id, status)', 'bywhen_order_details (id)', 'bywhen_order_references']) {
      await this.database.transaction('bulk', (query) => query(`ANALYZE ${table}`)).catch(() => {});
    }
    return result;
  }

  protected transact<T>(work: (tables: Tables) => Promise<T>, pace: 'quick' | 'bulk' = 'quick'): Promise<T> {
    return this.withSchema(true, (parts) =>
      this.database.transaction(pace, (query) => {
        const sql: Sql = async <R extends unknown[]>(text: string, values?: string[]) =>
          (await query<R>(text, values)).rows;
        return work(new Tables(sql, POSTGRES, this.codec, parts));
      }),
    );
  }

  private read(rest: string, value: unknown): Promise<Row[]> {
    const query = this.database.query<Row>;
    return this.withSchema(false, async (parts) => (await query(`${selectRows(parts)} ${rest}`, [value])).rows);
  }

  /** The schema is checked on first use, and again after a failure: the database may have been replaced. */
  private async withSchema<T>(isWrite: boolean, work: (parts: Parts) => Promise<T>): Promise<T> {
    const parts = await this.checkSchema(isWrite).catch((error) => {
      this.checked = undefined;
      throw error;
    });
    try {
      return await work(parts);
    } catch (error) {
      if (error instanceof BywhenError && error.fault === 'unavailable') this.checked = undefined;
      throw error;
    }
  }

  private async checkSchema(isWrite: boolean): Promise<Parts> {
    const known = this.checked && (await this.checked.parts);
    const isRecent = this.checked && performance.now() - this.checked.atMs < INCOMPLETE_MS;
    if (known && (known.hasReferences || (isRecent && !isWrite))) return known;
    const parts = ensureSchema(this.database, this.options.create, isWrite || this.upgradesOnRead);
    this.checked = { parts, atMs: performance.now() };
    await parts;
    this.upgradesOnRead = false;
    return parts;
  }
}
