import pg from 'pg';
import { badOrderStore } from '../errors.js';
import type { Column } from './columns.js';
import type { Database } from './database.js';

const NAME_PART = /"((?:[^"]|"")+)"|[^.]+/g;

/** From the catalogue, which a user may read who is granted only some of the columns. Domains are followed down. */
const COLUMNS = `
  WITH RECURSIVE typed (position, name, type, is_granted) AS (
    SELECT attnum, attname::text, atttypid, has_column_privilege(attrelid, attnum, 'SELECT') FROM pg_attribute
    WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped
    UNION ALL
    SELECT position, name, typbasetype, is_granted FROM typed JOIN pg_type ON oid = type WHERE typtype = 'd'
  )
  SELECT name, type, is_granted FROM typed JOIN pg_type ON oid = type WHERE typtype <> 'd' ORDER BY position`;

/** `table` or `schema.table`, as written, or else in lower case as SQL would take it. Double quotes protect a dot. */
async function findTable(database: Database, name: string, of: Column['of']): Promise<string> {
  const parts = [...name.matchAll(NAME_PART)];
  const spell = (bare: (part: string) => string): string =>
    parts.map(([part, inQuotes]) => pg.escapeIdentifier(inQuotes?.replaceAll('""', '"') ?? bare(part))).join('.');
  const spellings =
    parts.length === 1 || parts.length === 2 ? [spell(String), spell((part) => part.toLowerCase())] : [];
  const existing = 'SELECT name FROM unnest($1::text[]) AS name WHERE to_regclass(name) IS NOT NULL';
  const { rows } = await database.query<[string]>(existing, [spellings]);
  if (rows.length > 0) return rows[0][0];
  throw badOrderStore(
    `${database.location} has no table or view "${name}". Correct "${of}Table": TABLE or SCHEMA.TABLE.`,
  );
}

/** A table or view of the user's own. */
export class UserTable {
  private constructor(
    /** As it stands after `FROM`. */
    readonly sql: string,
    private readonly of: Column['of'],
    private readonly columns: (Column & { isGranted: boolean })[],
  ) {}

  static async find(database: Database, name: string, of: Column['of']): Promise<UserTable> {
    const table = await findTable(database, name, of);
    const { rows } = await database.query<[string, number, boolean]>(COLUMNS, [table]);
    const columns = rows.map(([column, type, isGranted]) => ({ name: column, type, isGranted, of }));
    return new UserTable(`${table} AS ${of}`, of, columns);
  }

  /** Undefined unless the column is there and may be read. */
  optionalColumn(name: string): Column | undefined {
    const column = this.named(name);
    return column?.isGranted ? column : undefined;
  }

  column(name: string): Column {
    const column = this.named(name);
    if (column?.isGranted) return column;
    if (column) {
      const remedy = 'Grant it SELECT on that column, or correct the configuration.';
      throw badOrderStore(`The database user may not read the column "${name}" of the ${this.of} table. ${remedy}`);
    }
    const known = this.columns.map((other) => other.name).join(', ');
    throw badOrderStore(`The ${this.of} table has no column "${name}". Correct the configuration; it has: ${known}.`);
  }

  private named(name: string): (Column & { isGranted: boolean }) | undefined {
    const alike = this.columns.filter((column) => column.name.toLowerCase() === name.toLowerCase());
    return alike.length === 1 ? alike[0] : alike.find((column) => column.name === name);
  }
}
