import { storeNotUpgraded } from './errors.js';
import { mayHaveReferences, ROW_COLUMNS, type Row, type RowCodec } from './rows.js';

/** Runs a statement, with at most one parameter, and gives its rows as arrays. */
export type Sql = <R extends unknown[]>(text: string, values?: string[]) => Promise<R[]>;

/** Where the SQL of SQLite and Postgres differs. */
export interface Dialect {
  /** Leads the name of each table. */
  prefix: string;
  parameter: string;
  /** The items of the parameter, a JSON array, as the column `value`. A whole batch then crosses in one call. */
  items: string;
  /** Whether a column's value is in the parameter, a JSON array. */
  isListed(column: string): string;
  /** A `Row` as JSON text, which is the same for as long as the row is. */
  rowText: string;
  idType: string;
  jsonType: string;
  /** Ends the statement that makes a temporary table. */
  temporary: string;
}

/** A row as it was read, with its `rowText`. */
export type Stored = { row: Row; text: string };

/** A query and its parameter, in a store's dialect. */
export type Select = (dialect: Dialect) => [text: string, values?: string[]];

/** The parts that a store has beside its orders. One of an earlier release gains them at its first write. */
export interface Parts {
  hasDetails: boolean;
  hasReferences: boolean;
  /** Only SQLite keeps them. */
  hasChecksums?: boolean;
}

/** Each part has a version and a table for it of its own, so that a release that does not know it still opens the store. */
export const VERSIONS = { schema: 1, details_schema: 1, references_schema: 1, checksums_schema: 1 };
export const ALL_PARTS: Parts = { hasDetails: true, hasReferences: true, hasChecksums: true };

/** Stands in for the table of details in a store that has none yet. */
const NO_DETAILS = '(SELECT NULL AS id, NULL AS events, NULL AS imported)';

const CHANGING_COLUMNS = ROW_COLUMNS.split(', ').slice(1);

function overwriting(columns: string[]): string {
  const of = (table: string): string[] => columns.map((column) => `${table}.${column}`);
  return `DO UPDATE SET (${columns}) = (${of('excluded')}) WHERE (${of('stored')}) IS DISTINCT FROM (${of('excluded')})`;
}

export const PAIRS = 'value ->> 0, value ->> 1';
/** The values of a `Row`, from the column `value`. */
export const ROW_VALUES = `value ->> 0 AS id, CAST(value ->> 1 AS bigint) AS placed_at_ms, value ->> 2 AS status,
  CAST(value ->> 3 AS bigint) AS delivered_at_ms, CAST(value ->> 4 AS bigint) AS cancelled_at_ms,
  value -> 5 AS features, nullif(value -> 6, 'null') AS events, nullif(value -> 7, 'null') AS imported`;

/** The statements that change bywhen's own tables, for one connection. Its caller holds the transaction. */
export class Tables {
  /** The orders with their details. */
  readonly joined: string;
  private readonly orders: string;
  private readonly details: string;

  constructor(
    readonly sql: Sql,
    readonly dialect: Dialect,
    readonly codec: RowCodec,
    readonly parts: Parts,
  ) {
    this.orders = `${dialect.prefix}orders`;
    this.details = `${dialect.prefix}order_details`;
    this.joined = `${this.orders} AS orders LEFT JOIN ${parts.hasDetails ? this.details : NO_DETAILS} AS details USING (id)`;
  }

  /** The rows that exist, by id. They cross from the database as one text, which is quicker than many. */
  async read(ids: string[]): Promise<Map<string, Stored>> {
    const { rowText, isListed } = this.dialect;
    const select = `SELECT string_agg(${rowText}, '\n') FROM ${this.joined} WHERE ${isListed('id')}`;
    const [[lines]] = await this.sql<[string | null]>(select, [JSON.stringify(ids)]);
    const stored = lines?.split('\n').map((text): Stored => ({ row: JSON.parse(text), text }));
    return new Map(stored?.map((one) => [one.row[0], one]));
  }

  /** Without the table of details, orders can still be written, but not events. */
  checkFits(row: Row): void {
    if (!this.parts.hasDetails && row[6] !== null) throw storeNotUpgraded();
  }

  checkHasReferences(): void {
    if (!this.parts.hasReferences) throw storeNotUpgraded();
  }

  /** `replaced` are the rows that these take the place of. */
  async put(rows: Row[], replaced: (Row | undefined)[]): Promise<void> {
    for (const row of rows) this.checkFits(row);
    await this.putFrom(this.given, [JSON.stringify(rows)]);
    await this.recordKinds();
    if (![...rows, ...replaced].some(mayHaveReferences)) return;
    this.checkHasReferences();
    const [ids, entries] = [rows.map(([id]) => id), this.codec.indexEntries(rows)].map((list) => JSON.stringify(list));
    const { prefix, isListed, items } = this.dialect;
    await this.sql(`DELETE FROM ${prefix}order_references WHERE ${isListed('id')}`, [ids]);
    await this.sql(`INSERT INTO ${prefix}order_references SELECT ${PAIRS} FROM ${items}`, [entries]);
  }

  /** Makes an order's row, without its details. False if another writer was first. */
  async claim(row: Row): Promise<boolean> {
    const insert = `${this.insertOrders(this.given)} DO NOTHING RETURNING id`;
    return (await this.sql(insert, [JSON.stringify([row])])).length > 0;
  }

  /** `source` is a table or a subquery with the columns of `ROW_VALUES`. */
  async putFrom(source: string, values?: string[]): Promise<void> {
    await this.sql(`${this.insertOrders(source)} ${overwriting(CHANGING_COLUMNS)}`, values);
    if (!this.parts.hasDetails) return;
    await this.sql(
      `INSERT INTO ${this.details} AS stored SELECT id, events, imported FROM ${source} AS source
       WHERE events IS NOT NULL OR imported IS NOT NULL OR EXISTS (SELECT 1 FROM ${this.details} WHERE id = source.id)
       ORDER BY id ON CONFLICT (id) ${overwriting(['events', 'imported'])}`,
      values,
    );
  }

  /** Notes the configured features as written. */
  async recordKinds(): Promise<void> {
    const { prefix, items } = this.dialect;
    const insert = `INSERT INTO ${prefix}features SELECT ${PAIRS} FROM ${items} WHERE true ORDER BY 1 ON CONFLICT DO NOTHING`;
    await this.sql(insert, [JSON.stringify([...this.codec.kinds])]);
  }

  /** The database itself removes what other tables hold of these orders. */
  async remove(ids: string[]): Promise<number> {
    const remove = `DELETE FROM ${this.orders} WHERE ${this.dialect.isListed('id')} RETURNING id`;
    return (await this.sql(remove, [JSON.stringify(ids)])).length;
  }

  private get given(): string {
    return `(SELECT ${ROW_VALUES} FROM ${this.dialect.items})`;
  }

  /** In the order of the ids, each page of the table is written once. `WHERE true` is for SQLite's parser. */
  private insertOrders(source: string): string {
    return `INSERT INTO ${this.orders} AS stored SELECT ${ROW_COLUMNS} FROM ${source} AS source WHERE true
      ORDER BY id ON CONFLICT (id)`;
  }
}
