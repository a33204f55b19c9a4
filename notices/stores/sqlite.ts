import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';
import { MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { explain, whenFree } from '../../orders/stores/sqlite/connection.js';
import { openDatabase } from '../../orders/stores/sqlite/schema.js';
import { checkVersion, createTable, STATE_TABLE, schemaStatements } from './schema.js';
import type { Query, SqlDatabase } from './sql.js';

/** Readers wait for no writer; only for the moment in which another process recovers or removes the log. */
const READ_WAIT_MS = SECOND_MS;
/** No request waits on a write, so it can sit out a large import. */
const WRITE_WAIT_MS = MINUTE_MS;

const HAS_TABLES = `SELECT 1 FROM sqlite_schema WHERE name = '${STATE_TABLE}'`;
const WRITE_SETTINGS = 'PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON';

/** Unlike a foreign key, a trigger holds whatever the settings of the connection that deletes. */
const REMOVE_WITH_ORDER = `
  CREATE TRIGGER bywhen_notices_of_deleted_orders AFTER DELETE ON orders BEGIN
    DELETE FROM bywhen_notices WHERE order_id = old.id;
    DELETE FROM bywhen_told WHERE order_id = old.id;
  END`;

/** Each call has a connection of its own, which is cheap, so none outlives a file that was removed or restored. */
export class SqliteDatabase implements SqlDatabase {
  readonly items = 'json_each($1)';
  readonly keepSelected = '';
  readonly ordersTable: string | undefined;

  constructor(
    readonly location: string,
    isBesideOrders: boolean,
  ) {
    this.ordersTable = isBesideOrders ? 'orders' : undefined;
  }

  async read<T>(work: (query: Query) => Promise<T>): Promise<T | undefined> {
    if (!existsSync(this.location)) return undefined;
    return this.connected(READ_WAIT_MS, 'PRAGMA query_only = ON', async (query) => {
      if ((await query(HAS_TABLES)).length === 0) return undefined;
      await checkVersion(query, this.location);
      return work(query);
    });
  }

  /** Closing a connection rolls back what it did not commit. */
  write<T>(work: (query: Query) => Promise<T>): Promise<T> {
    return this.connected(WRITE_WAIT_MS, `${WRITE_SETTINGS}; BEGIN IMMEDIATE`, async (query) => {
      if ((await query(HAS_TABLES)).length === 0) await this.makeTables(query);
      await checkVersion(query, this.location);
      const result = await work(query);
      await query('COMMIT');
      return result;
    });
  }

  async close(): Promise<void> {}

  private async makeTables(query: Query): Promise<void> {
    for (const statement of schemaStatements('text NOT NULL', createTable)) await query(statement);
    if (this.ordersTable) await query(REMOVE_WITH_ORDER);
  }

  private async open(): Promise<DatabaseSyncInstance> {
    if (this.ordersTable) return (await openDatabase(this.location, false)).database;
    mkdirSync(dirname(this.location), { recursive: true });
    return new DatabaseSync(this.location, { returnArrays: true });
  }

  private connected<T>(waitMs: number, opening: string, work: (query: Query) => Promise<T>): Promise<T> {
    return whenFree(waitMs, async () => {
      const database = await this.open();
      const query: Query = async <Row>(text: string, values: (string | number)[] = []) =>
        database.prepare(text.replace(/\$(?=\d)/g, '?')).all(...values) as Row[];
      try {
        database.exec(opening);
        return await work(query);
      } finally {
        database.close();
      }
    }).catch((error) => {
      throw explain(error, this.location);
    });
  }
}
