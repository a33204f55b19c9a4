import type { DatabaseSyncInstance } from '@photostructure/sqlite';
import type { FeatureKind } from '../../order.js';
import { ROW_COLUMNS, type Row, SCAN_BATCH } from '../rows.js';
import { hasDetails, rowJson } from './schema.js';

const OPEN_ORDERS = `orders INDEXED BY open_orders WHERE status = 'open'`;

export interface Reader {
  many(ids: string[]): Row[];
  page(fromId: string, filter?: { status: 'open' }): Row[];
  kinds(): [string, FeatureKind][];
  /** The query behind a page of all orders, for another connection. It gives the rows as one JSON text. */
  pageSql: string;
}

function prepare(database: DatabaseSyncInstance, events: string): Reader {
  const row = rowJson(events);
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
    pageSql,
  };
}

/**
 * Gives the reader to use now: in a store that has no events yet, any process may add their table at any time.
 * `database` must be a connection of its own, so that it never sees a write before the commit.
 */
export function prepareReader(database: DatabaseSyncInstance, path: string): () => Reader {
  const withoutEvents = prepare(database, 'NULL');
  const schemaVersion = database.prepare('PRAGMA schema_version');
  let seenVersion: number | undefined;
  let withEvents: Reader | undefined;
  const current = (): Reader => {
    if (withEvents) return withEvents;
    const [[version]] = schemaVersion.all();
    if (version !== seenVersion && hasDetails(database, path)) {
      withEvents = prepare(database, '(SELECT events FROM order_details WHERE id = orders.id)');
    }
    seenVersion = version;
    return withEvents ?? withoutEvents;
  };
  current();
  return current;
}
