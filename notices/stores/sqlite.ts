import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { explain, whenFree } from '../../orders/stores/sqlite/connection.js';
import { openDatabase } from '../../orders/stores/sqlite/schema.js';
import { type Query, type SqlDatabase, schemaStatements } from './schema.js';

/** Readers wait for no writer; only for the moment in which another process recovers or removes the log. */
const READ_WAIT_MS = SECOND_MS;
/** No request waits on a write, so it can sit out a large import. */
const WRITE_WAIT_MS = MINUTE_MS;
const BEGIN_WRITE = 'PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; BEGIN IMMEDIATE';

/** Unlike a foreign key, a trigger holds whatever the settings of the connection that deletes. */
const REMOVE_WITH_ORDER = `
  CREATE TRIGGER bywhen_notices_of_deleted_orders AFTER DELETE ON orders BEGIN
    DELETE FROM bywhen_notices WHERE order_id = old.id;
    DELETE FROM bywhen_told WHERE order_id = old.id;
  END`;

/** Each call has a connection of its own, which is cheap, so none outlives a file that was removed or restored. */
export function sqliteDatabase(path: string, isBesideOrders: boolean): SqlDatabase {
  const transaction = <T>(waitMs: number, begin: string, work: (query: Query) => Promise<T>): Promise<T> =>
    whenFree(waitMs, async () => {
      if (!isBesideOrders) mkdirSync(dirname(path), { recursive: true });
      const database = isBesideOrders
        ? (await openDatabase(path, false)).database
        : new DatabaseSync(path, { returnArrays: true });
      try {
        database.exec(begin);
        const result = await work(
          async (text, values = []) => database.prepare(text.replace(/\$(?=\d)/g, '?')).all(...values) as never[],
        );
        database.exec('COMMIT');
        return result;
      } finally {
        // This rolls back what was not committed.
        database.close();
      }
    }).catch((error) => Promise.reject(explain(error, path)));
  return {
    location: path,
    items: 'json_each($1)',
    findTables: `SELECT 1 FROM sqlite_schema WHERE name = 'bywhen_notice_state'`,
    createTables: [...schemaStatements('text NOT NULL'), ...(isBesideOrders ? [REMOVE_WITH_ORDER] : [])],
    findOrders: isBesideOrders ? 'SELECT id FROM orders WHERE id IN (SELECT value FROM json_each($1))' : undefined,
    read: async (work) => (existsSync(path) ? transaction(READ_WAIT_MS, 'BEGIN', work) : undefined),
    write: (work) => transaction(WRITE_WAIT_MS, BEGIN_WRITE, work),
    close: async () => {},
  };
}
