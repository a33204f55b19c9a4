/** Runs a statement whose parameters are written `$1`, and gives its rows as arrays. */
export type Query = <Row extends unknown[]>(text: string, values?: (string | number)[]) => Promise<Row[]>;

/** All that differs between SQLite and Postgres. The statements themselves are shared. */
export interface SqlDatabase {
  /** With no password. */
  readonly location: string;

  /** The table of bywhen's own orders, where it is in this database. */
  readonly ordersTable: string | undefined;

  /** A table with the column `value`: one row for each item of the JSON array `$1`. */
  readonly items: string;

  /** Ends a `SELECT` of orders that must not be deleted before the transaction ends. */
  readonly keepSelected: string;

  /** Undefined where the notices' tables have not been made. It makes nothing. */
  read<T>(work: (query: Query) => Promise<T>): Promise<T | undefined>;

  /** One transaction, in which the tables are made if they are missing. Such transactions run one at a time. */
  write<T>(work: (query: Query) => Promise<T>): Promise<T>;

  close(): Promise<void>;
}
