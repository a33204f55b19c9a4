import { badOrderStore, newerOrderStore, noOrderStore } from '../errors.js';
import { ROW_COLUMNS, type RowCodec } from '../rows.js';
import { Connection, whenFree } from './connection.js';

const SCHEMA_VERSION = 1;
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
  PRAGMA user_version = ${SCHEMA_VERSION};`;

/** FULL syncs every commit. The size limit gives back the disk space that a large import's log took. */
const SETTINGS = `
  PRAGMA synchronous = FULL;
  PRAGMA journal_size_limit = ${16 * 2 ** 20};
  PRAGMA cache_size = -32000;
  PRAGMA temp_store = FILE;`;

/** Reads the rows of one JSON array, so that a whole batch crosses into SQLite in one call. */
export function rowsFromJson(array: string): string {
  return `SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4, value -> 5 FROM json_each(${array})`;
}

/** False for an empty database. Throws for one that is not ours to use. */
async function hasSchema(connection: Connection): Promise<boolean> {
  if ((await connection.numberOf('SELECT count(*) FROM sqlite_schema')) === 0) return false;
  if ((await connection.numberOf('PRAGMA application_id')) !== APPLICATION_ID) {
    throw badOrderStore(`${connection.path} is another program's database. Name a new file as the order store.`);
  }
  const version = await connection.numberOf('PRAGMA user_version');
  if (version > SCHEMA_VERSION) throw newerOrderStore(connection.path, version, SCHEMA_VERSION);
  return true;
}

async function createSchema(connection: Connection): Promise<void> {
  await connection.exec('PRAGMA journal_mode = WAL');
  await connection.transaction(OPEN_WAIT_MS, async () => {
    if (!(await hasSchema(connection))) await connection.exec(SCHEMA);
  });
}

/** Opens a connection to a store of the current schema. */
export function connect(path: string, create: boolean): Promise<Connection> {
  return whenFree(OPEN_WAIT_MS, async () => {
    const connection = new Connection(path);
    try {
      if (!(await hasSchema(connection))) {
        if (!create) throw noOrderStore(path);
        await createSchema(connection);
      }
      await connection.exec(SETTINGS);
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  });
}

/** Gives a function that notes the configured features as written; call it inside a transaction. */
export async function prepareKindRecorder(connection: Connection, codec: RowCodec): Promise<() => void> {
  const insert = await connection.prepareCommand(
    'INSERT OR IGNORE INTO features SELECT value ->> 0, value ->> 1 FROM json_each(?)',
  );
  const kinds = JSON.stringify([...codec.kinds]);
  return () => insert([kinds]);
}
