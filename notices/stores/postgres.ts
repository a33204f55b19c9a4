import { Database, type DatabaseOptions, type Query as PostgresQuery } from '../../orders/stores/postgres/database.js';
import { createLikeOrders } from '../../orders/stores/postgres/schema.js';
import { type Query, type SqlDatabase, schemaStatements } from './schema.js';

/** "bynt" in ASCII. It is held to the end of a transaction, and so works through a pooler. */
const WRITE_LOCK = 0x62796e74;
const ORDER_ID = 'text COLLATE "C" NOT NULL';
const FIND_ORDERS = `
  SELECT id FROM bywhen_orders WHERE id IN (SELECT jsonb_array_elements_text($1)) ORDER BY id FOR KEY SHARE`;

function rowsOf(query: PostgresQuery): Query {
  return async <Row extends unknown[]>(text: string, values?: unknown[]) => (await query<Row>(text, values)).rows;
}

export function postgresDatabase(url: string, isBesideOrders: boolean, options: DatabaseOptions = {}): SqlDatabase {
  const database = new Database(url, { ...options, connections: { reads: 1, transactions: 1 } });
  return {
    location: database.location,
    items: 'jsonb_array_elements($1)',
    // The catalogue itself: `to_regclass` may answer from a cache that predates the wait for the lock.
    findTables: `SELECT FROM pg_tables
      WHERE tablename = 'bywhen_notice_state' AND schemaname = ANY (current_schemas(false))`,
    createTables: isBesideOrders
      ? schemaStatements(`${ORDER_ID} REFERENCES bywhen_orders (id) ON DELETE CASCADE`, createLikeOrders)
      : schemaStatements(ORDER_ID),
    findOrders: isBesideOrders ? FIND_ORDERS : undefined,
    read: (work) => work(rowsOf(database.query)),
    write: (work) =>
      database.transaction('bulk', async (query) => {
        await query(`SELECT pg_advisory_xact_lock(${WRITE_LOCK})`);
        return work(rowsOf(query));
      }),
    close: () => database.close(),
  };
}
