/** Runs a statement whose parameters are written `$1`, and gives its rows as arrays. */
export type Query = <Row extends unknown[]>(text: string, values?: (string | number)[]) => Promise<Row[]>;

/** All that differs between SQLite and Postgres. The statements themselves are shared. */
export interface SqlDatabase {
  /** With no password. */
  location: string;
  /** A table with the column `value`: one row for each item of the JSON array `$1`. */
  items: string;
  /** Gives a row if the notices' tables exist. */
  findTables: string;
  createTables: string[];
  /** Beside bywhen's own orders: gives those of the ids `$1` that are stored, and keeps them so until the commit. */
  findOrders: string | undefined;
  /** It makes nothing, and gives undefined if there is no database. */
  read<T>(work: (query: Query) => Promise<T>): Promise<T | undefined>;
  /** One transaction. They run one at a time. */
  write<T>(work: (query: Query) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** Apart from the order store's version, which these tables leave as it is. */
export const SCHEMA_VERSION = 1;

/** `orderId` is the type of that column. `due_at_ms` is null on a notice that is not waiting for the webhook. */
export function schemaStatements(
  orderId: string,
  create = (table: string, layout: string): string => `CREATE TABLE ${table} (${layout})`,
): string[] {
  const notices = `position bigint PRIMARY KEY, id text NOT NULL, order_id ${orderId}, body text NOT NULL,
    recorded_at_ms bigint NOT NULL, attempts integer NOT NULL DEFAULT 0, due_at_ms bigint`;
  const state = 'version integer NOT NULL, revision bigint NOT NULL, last_position bigint NOT NULL, ledger text';
  return [
    create('bywhen_notices', notices),
    'CREATE INDEX bywhen_notices_by_order ON bywhen_notices (order_id, position)',
    'CREATE INDEX bywhen_notices_by_age ON bywhen_notices (recorded_at_ms)',
    'CREATE INDEX bywhen_notices_unsent ON bywhen_notices (due_at_ms, position) WHERE due_at_ms IS NOT NULL',
    create('bywhen_told', `order_id ${orderId}, told text NOT NULL, PRIMARY KEY (order_id)`),
    create('bywhen_notice_state', state),
    `INSERT INTO bywhen_notice_state VALUES (${SCHEMA_VERSION}, 0, 0, NULL)`,
  ];
}
