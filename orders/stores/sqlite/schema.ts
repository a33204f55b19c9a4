import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';
import { badOrderStore, newerOrderStore, noOrderStore } from '../errors.js';
import { ROW_COLUMNS } from '../rows.js';
import { type Dialect, type Parts, VERSIONS } from '../tables.js';
import { type Connection, hasResult, RESULT, whenFree } from './connection.js';

/** "bywn" in ASCII, which tells our files from other programs' databases. */
const APPLICATION_ID = 0x6279776e;
const OPEN_WAIT_MS = 10_000;

/** `open_orders` holds whole rows, so the few orders that are asked about lie together and stay in the cache. */
const SCHEMA = `
  CREATE TABLE orders (
    id TEXT PRIMARY KEY,
    placed_at_ms INTEGER NOT NULL,
    status TEXT NOT NULL,
    delivered_at_ms INTEGER,
    cancelled_at_ms INTEGER,
    features TEXT NOT NULL
  ) WITHOUT ROWID;
  CREATE INDEX open_orders ON orders (${ROW_COLUMNS}) WHERE status = 'open';
  CREATE TABLE features (name TEXT, kind TEXT, PRIMARY KEY (name, kind)) WITHOUT ROWID;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${VERSIONS.schema};`;

/** The last two values of a `Row`, for the orders that have either. One seek finds all of an order's events. */
const DETAILS = `
  CREATE TABLE order_details (id TEXT PRIMARY KEY, events TEXT, imported TEXT) WITHOUT ROWID;
  CREATE TRIGGER remove_order_details AFTER DELETE ON orders BEGIN DELETE FROM order_details WHERE id = old.id; END;
  CREATE TABLE details_schema (version INTEGER NOT NULL);
  INSERT INTO details_schema VALUES (${VERSIONS.details_schema});`;

/** The index of each order's references and parcels, and the events that wait for an order to name theirs. */
const REFERENCES = `
  CREATE TABLE order_references (reference TEXT, id TEXT, PRIMARY KEY (reference, id)) WITHOUT ROWID;
  CREATE INDEX order_references_by_id ON order_references (id);
  CREATE TRIGGER remove_order_references AFTER DELETE ON orders BEGIN DELETE FROM order_references WHERE id = old.id; END;
  CREATE TABLE held_events (reference TEXT NOT NULL, event TEXT NOT NULL, held_at_ms INTEGER NOT NULL);
  CREATE INDEX held_events_by_reference ON held_events (reference);
  CREATE INDEX held_events_by_time ON held_events (held_at_ms);
  CREATE TABLE references_schema (version INTEGER NOT NULL);
  INSERT INTO references_schema VALUES (${VERSIONS.references_schema});`;

const dropsChecksum = (name: string, change: string, row: string): string =>
  `CREATE TRIGGER ${name} AFTER ${change} BEGIN DELETE FROM row_checksums WHERE id = ${row}.id; END;`;

/** What lets an import pass over the rows that it has had. Triggers keep it true, whichever release writes. */
const CHECKSUMS = `
  CREATE TABLE row_checksums (id TEXT PRIMARY KEY, checksum INTEGER NOT NULL) WITHOUT ROWID;
  ${dropsChecksum('order_removed', 'DELETE ON orders', 'old')}
  ${dropsChecksum('order_changed', 'UPDATE ON orders', 'old')}
  ${dropsChecksum('details_added', 'INSERT ON order_details', 'new')}
  ${dropsChecksum('details_changed', 'UPDATE ON order_details', 'old')}
  CREATE TABLE checksums_schema (version INTEGER NOT NULL);
  INSERT INTO checksums_schema VALUES (${VERSIONS.checksums_schema});`;

const PARTS = [
  ['details_schema', DETAILS],
  ['references_schema', REFERENCES],
  ['checksums_schema', CHECKSUMS],
] as const;

function countOf(table: string): string {
  return `SELECT count(*) FROM sqlite_schema WHERE name = '${table}'`;
}

/** A row as JSON text: one string crosses from SQLite quicker than its values do. */
export function rowJson(...details: string[]): string {
  return `concat('[', json_quote(id), ',', placed_at_ms, ',"', status, '",', ifnull(delivered_at_ms, 'null'), ',',
    ifnull(cancelled_at_ms, 'null'), ',', features, ${details.map((value) => `',', ifnull(${value}, 'null')`)}, ']')`;
}

export const SQLITE: Dialect = {
  prefix: '',
  parameter: '?1',
  // In binary, or each item is parsed again for its values.
  items: 'jsonb_each(?1)',
  isListed: (column) => `${column} IN (SELECT value FROM json_each(?1))`,
  rowText: rowJson('events', 'imported'),
  idType: 'text',
  jsonType: 'text',
  temporary: '',
};

function numberOf(database: DatabaseSyncInstance, sql: string): number {
  return database.prepare(sql).get()[0];
}

/** False for an empty database. Throws for one that is not ours to use. */
function hasSchema(database: DatabaseSyncInstance, path: string): boolean {
  if (numberOf(database, 'SELECT count(*) FROM sqlite_schema') === 0) return false;
  if (numberOf(database, 'PRAGMA application_id') !== APPLICATION_ID) {
    throw badOrderStore(`${path} is another program's database. Name a new file as the order store.`);
  }
  const version = numberOf(database, 'PRAGMA user_version');
  if (version > VERSIONS.schema) throw newerOrderStore(path, version, VERSIONS.schema);
  return true;
}

export function partsOf(database: DatabaseSyncInstance, path: string): Parts {
  const [hasDetails, hasReferences] = PARTS.map(([table]) => {
    if (numberOf(database, countOf(table)) === 0) return false;
    const version = numberOf(database, `SELECT max(version) FROM ${table}`);
    if (version > VERSIONS[table]) throw newerOrderStore(path, version, VERSIONS[table]);
    return true;
  });
  return { hasDetails, hasReferences };
}

/** Adds the parts that a store of an earlier release lacks. Every writer does so first. */
export async function addParts(connection: Connection, waitMs: number): Promise<void> {
  for (const [table, sql] of PARTS) {
    const isThere = async (): Promise<boolean> => (await connection.query<[number]>(countOf(table)))[0][0] > 0;
    if (await whenFree(waitMs, isThere)) continue;
    await connection.transaction(waitMs, async () => {
      if (!(await isThere())) await connection.exec(sql);
    });
  }
}

function openChecked(location: string, path: string, create: boolean): DatabaseSyncInstance {
  const database = new DatabaseSync(location, { returnArrays: true, readOnly: location !== path });
  try {
    if (!hasSchema(database, path)) {
      if (!create) throw noOrderStore(path);
      // Pages of twice the usual size make an import's merge a sixth quicker.
      database.exec('PRAGMA page_size = 8192; PRAGMA journal_mode = WAL; BEGIN IMMEDIATE');
      if (!hasSchema(database, path)) database.exec(SCHEMA + DETAILS + REFERENCES + CHECKSUMS);
      database.exec('COMMIT');
    }
    // A larger cache makes lookups no quicker, since the system keeps the pages too.
    database.exec('PRAGMA cache_size = -8000');
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

export interface Opened {
  database: DatabaseSyncInstance;
  /** SQLite takes no locks then, and does not notice if the file changes. */
  isImmutable: boolean;
}

/**
 * Opens a store for reading on this thread. SQLite cannot make the files of its log in a read-only folder; if no log
 * is there, the one file is the whole store, and is read as it stands.
 */
export function openDatabase(path: string, create: boolean): Promise<Opened> {
  return whenFree(OPEN_WAIT_MS, () => {
    try {
      return { database: openChecked(path, path, create), isImmutable: false };
    } catch (error) {
      const sizeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? 0;
      const isWhole = sizeOf(path) > 0 && sizeOf(`${path}-wal`) === 0;
      if (!hasResult(error, RESULT.readOnly, RESULT.cannotOpen) || !isWhole) throw error;
      return { database: openChecked(`${pathToFileURL(path)}?immutable=1`, path, false), isImmutable: true };
    }
  });
}
