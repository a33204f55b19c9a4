import type { DatabaseSyncInstance } from '@photostructure/sqlite';
import { ROW_COLUMNS, type Row, SCAN_BATCH } from '../rows.js';
import type { Parts } from '../tables.js';
import { partsOf, rowJson } from './schema.js';

const OPEN_ORDERS = `orders INDEXED BY open_orders WHERE status = 'open'`;

export interface Reader {
  many(ids: string[]): Row[];
  page(fromId: string, filter?: { status: 'open' }): Row[];
  select<R extends unknown[]>(text: string, values?: string[]): R[];
  parts: Parts;
  /** The query behind a page of all orders, for another connection. It gives the rows as one JSON text. */
  pageSql: string;
}

function prepare(database: DatabaseSyncInstance, parts: Parts): Reader {
  const row = rowJson(parts.hasDetails ? '(SELECT events FROM order_details WHERE id = orders.id)' : 'NULL');
  const query = (sql: string): ((value: string) => Row[]) => {
    const statement = database.prepare(sql);
    // `all` runs the statement to its end, so it holds no snapshot afterwards.
    return (value) => JSON.parse(statement.all(value)[0][0]);
  };
  const pageOf = (source: string): string =>
    `SELECT concat('[', group_concat(${row}), ']')
      FROM (SELECT ${ROW_COLUMNS} FROM ${source} AND id >= ? ORDER BY id LIMIT ${SCAN_BATCH}) AS orders`;
  // Most lookups are for open orders, so their small index is tried first.
  const many = query(`
    SELECT concat('[', group_concat(coalesce(
      (SELECT ${row} FROM ${OPEN_ORDERS} AND id = wanted.value),
      (SELECT ${row} FROM orders WHERE id = wanted.value)
    )), ']') FROM json_each(?) AS wanted`);
  const pageSql = pageOf('orders WHERE true');
  const anyPage = query(pageSql);
  const openPage = query(pageOf(OPEN_ORDERS));
  return {
    many: (ids) => many(JSON.stringify(ids)),
    page: (fromId, filter) => (filter ? openPage : anyPage)(fromId),
    select: (text, values = []) => database.prepare(text).all(...values),
    parts,
    pageSql,
  };
}

/**
 * Gives the reader to use now: to a store of an earlier release, any process may add tables at any time.
 * `database` must be a connection of its own, so that it never sees a write before the commit.
 */
export function prepareReader(database: DatabaseSyncInstance, path: string): () => Reader {
  const schemaVersion = database.prepare('PRAGMA schema_version');
  let latest: { version: number; reader: Reader } | undefined;
  const current = (): Reader => {
    if (latest?.reader.parts.hasReferences) return latest.reader;
    const [[version]] = schemaVersion.all();
    if (!latest || version !== latest.version) latest = { version, reader: prepare(database, partsOf(database, path)) };
    return latest.reader;
  };
  current();
  return current;
}
