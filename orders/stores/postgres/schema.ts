import { newerOrderStore, noOrderStore } from '../errors.js';
import type { Database, Query } from './database.js';

const SCHEMA_VERSION = 1;
/** "bywn" in ASCII: the advisory lock that lets one of several starting replicas make the tables. */
const SCHEMA_LOCK = 0x6279776e;

/** The "C" collation sorts ids by their bytes, as SQLite does. */
const SCHEMA = `
  CREATE TABLE bywhen_orders (
    id text COLLATE "C" PRIMARY KEY,
    placed_at_ms bigint NOT NULL,
    status text NOT NULL,
    delivered_at_ms bigint,
    cancelled_at_ms bigint,
    features jsonb NOT NULL
  );
  CREATE INDEX bywhen_open_orders ON bywhen_orders (id) WHERE status = 'open';
  CREATE TABLE bywhen_features (name text, kind text, PRIMARY KEY (name, kind));
  CREATE TABLE bywhen_schema (version integer NOT NULL);
  INSERT INTO bywhen_schema VALUES (${SCHEMA_VERSION});`;

/** Reads the catalogue itself: `to_regclass` may answer from a cache that predates the wait for the lock. */
const HAS_SCHEMA = `
  SELECT FROM pg_tables WHERE tablename = 'bywhen_schema' AND schemaname = ANY (current_schemas(false))`;

async function hasSchema(query: Query, location: string): Promise<boolean> {
  if ((await query(HAS_SCHEMA)).rowCount === 0) return false;
  const [[version]] = (await query<[number]>('SELECT max(version) FROM bywhen_schema')).rows;
  if (version > SCHEMA_VERSION) throw newerOrderStore(location, version, SCHEMA_VERSION);
  return true;
}

/** Needs the right to create tables only while they are missing. */
export async function ensureSchema(database: Database, create: boolean): Promise<void> {
  if (await hasSchema(database.query, database.location)) return;
  if (!create) throw noOrderStore(database.location);
  await database.transaction('bulk', async (query) => {
    await query(`SELECT pg_advisory_xact_lock(${SCHEMA_LOCK})`);
    if (!(await hasSchema(query, database.location))) await query(SCHEMA);
  });
}
