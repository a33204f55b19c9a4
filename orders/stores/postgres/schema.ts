import { newerOrderStore, noOrderStore } from '../errors.js';
import { ROW_COLUMNS } from '../rows.js';
import { type Dialect, type Parts, VERSIONS } from '../tables.js';
import { type Database, serverErrorOf } from './database.js';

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
  INSERT INTO bywhen_schema VALUES (${VERSIONS.schema});`;

/**
 * Makes a table beside `bywhen_orders`, with its owner where that is allowed, and with its grants: so that the roles
 * that use the store go on working. `layout` is ours, and holds no single quote. Each of `indexed` gets an index, and
 * in such a table whoever may insert orders may also delete.
 */
export function createLikeOrders(table: string, layout: string, indexed: string[] = []): string {
  const indexes = indexed.map((column) => `EXECUTE 'CREATE INDEX ON ' || made || ' (${column})';`);
  const rights =
    indexed.length > 0 ? `replace(given.privilege_type, 'INSERT', 'INSERT, DELETE')` : 'given.privilege_type';
  return `DO $$
    DECLARE
      orders pg_class := (SELECT pg_class FROM pg_class WHERE oid = 'bywhen_orders'::regclass);
      made text := orders.relnamespace::regnamespace || '.${table}';
      given record;
    BEGIN
      EXECUTE 'CREATE TABLE ' || made || ' (${layout})';
      ${indexes.join(' ')}
      FOR given IN SELECT * FROM aclexplode(coalesce(orders.relacl, acldefault('r', orders.relowner))) LOOP
        EXECUTE format('GRANT %s ON %s TO %s', ${rights}, made,
          CASE given.grantee WHEN 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END);
      END LOOP;
      BEGIN
        EXECUTE format('ALTER TABLE %s OWNER TO %s', made, orders.relowner::regrole);
      EXCEPTION WHEN insufficient_privilege THEN NULL;
      END;
    END $$;`;
}

/** The last two values of a `Row`, for the orders that have either. One seek finds all of an order's events. */
const DETAILS = `
  ${createLikeOrders(
    'bywhen_order_details',
    'id text COLLATE "C" PRIMARY KEY REFERENCES bywhen_orders ON DELETE CASCADE, events jsonb, imported jsonb',
  )}
  ${createLikeOrders('bywhen_details_schema', 'version integer NOT NULL')}
  INSERT INTO bywhen_details_schema VALUES (${VERSIONS.details_schema});`;

/** The index of each order's references and parcels, and the events that wait for an order to name theirs. */
const REFERENCES = `
  ${createLikeOrders(
    'bywhen_order_references',
    'reference text COLLATE "C", id text COLLATE "C" REFERENCES bywhen_orders ON DELETE CASCADE, PRIMARY KEY (reference, id)',
    ['id'],
  )}
  ${createLikeOrders('bywhen_held_events', 'reference text COLLATE "C" NOT NULL, event text NOT NULL, held_at_ms bigint NOT NULL', ['reference', 'held_at_ms'])}
  ${createLikeOrders('bywhen_references_schema', 'version integer NOT NULL')}
  INSERT INTO bywhen_references_schema VALUES (${VERSIONS.references_schema});`;

export const POSTGRES: Dialect = {
  prefix: 'bywhen_',
  parameter: '$1',
  items: 'jsonb_array_elements($1)',
  isListed: (column) => `${column} = ANY (ARRAY(SELECT jsonb_array_elements_text($1)))`,
  rowText: `jsonb_build_array(${ROW_COLUMNS}, events, imported)::text`,
  idType: 'text COLLATE "C"',
  jsonType: 'jsonb',
  temporary: 'ON COMMIT DROP',
};

/** Reads the catalogue itself: `to_regclass` may answer from a cache that predates the wait for the lock. */
const HAS_TABLE = 'SELECT FROM pg_tables WHERE tablename = $1 AND schemaname = ANY (current_schemas(false))';

/** A user without the right, a read-only transaction as on a standby, and a lock that is held for too long. */
const CANNOT_CREATE = ['42501', '25006', '55P03'];

/**
 * Makes the store if `create` allows it, and gives the parts that it has. With `upgrade` it tries to add those that it
 * lacks, and does without where it may not. Needs the right to create tables only while they are missing.
 */
export async function ensureSchema(database: Database, create: boolean, upgrade: boolean): Promise<Parts> {
  const has = async (part: keyof typeof VERSIONS, query = database.query): Promise<boolean> => {
    if ((await query(HAS_TABLE, [`bywhen_${part}`])).rowCount === 0) return false;
    const [[version]] = (await query<[number]>(`SELECT max(version) FROM bywhen_${part}`)).rows;
    if (version > VERSIONS[part]) throw newerOrderStore(database.location, version, VERSIONS[part]);
    return true;
  };
  const createOnce = (part: keyof typeof VERSIONS, sql: string): Promise<boolean> =>
    database.transaction('bulk', async (query) => {
      await query(`SELECT pg_advisory_xact_lock(${SCHEMA_LOCK})`);
      if (!(await has(part, query))) await query(sql);
      return true;
    });
  const ensurePart = async (part: keyof typeof VERSIONS, sql: string): Promise<boolean> => {
    if (await has(part)) return true;
    if (!upgrade) return false;
    // While this waits for its lock on the orders, so does every writer behind it.
    return createOnce(part, `SET LOCAL lock_timeout = 1000; ${sql}`).catch((error) => {
      if (!CANNOT_CREATE.includes(serverErrorOf(error)?.code ?? '')) throw error;
      return false;
    });
  };
  if (!(await has('schema'))) {
    if (!create) throw noOrderStore(database.location);
    await createOnce('schema', SCHEMA + DETAILS + REFERENCES);
  }
  const hasDetails = await ensurePart('details_schema', DETAILS);
  return { hasDetails, hasReferences: hasDetails && (await ensurePart('references_schema', REFERENCES)) };
}
