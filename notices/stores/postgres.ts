import { Database, type DatabaseOptions, type Query as PostgresQuery } from '../../orders/stores/postgres/database.js';
import { createLikeOrders } from '../../orders/stores/postgres/schema.js';
import { checkVersion, createTable, STATE_TABLE, schemaStatements } from './schema.js';
import type { Query, SqlDatabase } from './sql.js';

/** "bynt" in ASCII. It is held to the end of a transaction, and so works through a pooler. */
const WRITE_LOCK = 0x62796e74;
const ORDER_ID = 'text COLLATE "C" NOT NULL';

/** Reads the catalogue itself: `to_regclass` may answer from a cache that predates the wait for the lock. */
const HAS_TABLES = `
  SELECT FROM pg_tables WHERE tablename = '${STATE_TABLE}' AND schemaname = ANY (current_schemas(false))`;

function rowsOf(query: PostgresQuery): Query {
  return async <Row extends unknown[]>(text: string, values?: unknown[]) => (await query<Row>(text, values)).rows;
}

export class PostgresDatabase implements SqlDatabase {
  readonly items = 'jsonb_array_elements($1)';
  readonly keepSelected = 'FOR KEY SHARE';
  readonly location: string;
  readonly ordersTable: string | undefined;
  private readonly database: Database;

  constructor(url: string, isBesideOrders: boolean, options: DatabaseOptions = {}) {
    this.database = new Database(url, { ...options, connections: { reads: 1, transactions: 1 } });
    this.location = this.database.location;
    this.ordersTable = isBesideOrders ? 'bywhen_orders' : undefined;
  }

  async read<T>(work: (query: Query) => Promise<T>): Promise<T | undefined> {
    const query = rowsOf(this.database.query);
    if ((await query(HAS_TABLES)).length === 0) return undefined;
    await checkVersion(query, this.location);
    return work(query);
  }

  write<T>(work: (query: Query) => Promise<T>): Promise<T> {
    return this.database.transaction('bulk', async (inTransaction) => {
      const query = rowsOf(inTransaction);
      await query(`SELECT pg_advisory_xact_lock(${WRITE_LOCK})`);
      if ((await query(HAS_TABLES)).length === 0) await this.makeTables(query);
      await checkVersion(query, this.location);
      return work(query);
    });
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private async makeTables(query: Query): Promise<void> {
    const statements = this.ordersTable
      ? schemaStatements(`${ORDER_ID} REFERENCES ${this.ordersTable} (id) ON DELETE CASCADE`, createLikeOrders)
      : schemaStatements(ORDER_ID, createTable);
    for (const statement of statements) await query(statement);
  }
}
