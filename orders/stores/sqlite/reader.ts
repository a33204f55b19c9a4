import type { DatabaseSyncInstance } from '@photostructure/sqlite';
import type { FeatureKind } from '../../order.js';
import { ROW_COLUMNS, type Row, SCAN_BATCH } from '../rows.js';
import type { Parts } from '../tables.js';
import { partsOf, rowJson } from './schema.js';

const OPEN_ORDERS = `orders INDEXED BY open_orders WHERE status = 'open'`;

export interface Reader {
  many(ids: string[]): Row[];
  page(fromId: string, filter?: { status: 'open' }): Row[];
  kinds(): [string, FeatureKind][];
  references<R extends unknown[]>(sql: string, values: string[]): R[];
  /** The query behind a page of all orders, for another connection. It gives the rows as one JSON text. */
  pageSql: string;
}

function prepare(database: DatabaseSyncInstance, { hasDetails, hasReferences }: Parts): Reader {
  const row = rowJson(hasDetails ? '(SELECT events FROM order_details WHERE id = orders.id)' : 'NULL');
  const query = <T>(sql: string): ((...values: string[]) => T) => {
    const statement = database.prepare(sql);
    // `all` runs the statement to its end, so it holds no snapshot afterwards.
    return (...values) => JSON.parse(statement.all(...values)[0][0]);
  };
  const pageOf = (source: string): string =>
    `SELECT concat('[', group_concat(${row}), ']')
      FROM (SELECT ${ROW_COLUMNS} FROM ${source} AND id >= ? ORDER BY id LIMIT ${SCAN_BATCH}) AS orders`;
  // Most lookups are for open orders, so their small index is tried first.
  const many = query<Row[]>(`
    SELECT concat('[', group_concat(coalesce(
      (SELECT ${row} FROM ${OPEN_ORDERS} AND id = wanted.value),
      (SELECT ${row} FROM orders WHERE id = wanted.value)
    )), ']') FROM json_each(?) AS wanted`);
  const pageSql = pageOf('orders WHERE true');
  const anyPage = query<Row[]>(pageSql);
  const openPage = query<Row[]>(pageOf(OPEN_ORDERS));
  return {
    many: (ids) => many(JSON.stringify(ids)),
    page: (fromId, filter) => (filter ? openPage : anyPage)(fromId),
    kinds: query('SELECT json_group_array(json_array(name, kind)) FROM features'),
    references: (sql, values) => (hasReferences ? database.prepare(sql).all(...values) : []),
    pageSql,
  };
}

/**
 * Gives the reader to use now: to a store of an earlier release, any process may add tables at any time.
 * `database` must be a connection of its own, so that it never sees a write before the commit.
 */
export function prepareReader(database: DatabaseSyncInstance, path: string): () => Reader {
  const schemaVersion = database.prepare('PRAGMA schema_version');
  let latest: { version: number; reader: Reader; isFinal: boolean } | undefined;
  const current = (): Reader => {
    if (latest?.isFinal) return latest.reader;
    const [[version]] = schemaVersion.all();
    if (latest && version === latest.version) return latest.reader;
    const parts = partsOf(database, path);
    latest = { version, reader: prepare(database, parts), isFinal: parts.hasDetails && parts.hasReferences };
    return latest.reader;
  };
  current();
  return current;
}
