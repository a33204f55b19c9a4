import type { FeatureKind } from '../../order.js';
import { ROW_COLUMNS, type Row, SCAN_BATCH } from '../rows.js';
import type { Connection, Query } from './connection.js';

/** A row as JSON text: one string crosses from SQLite quicker than six values do. */
const ROW_JSON = `concat('[', json_quote(id), ',', placed_at_ms, ',"', status, '",', ifnull(delivered_at_ms, 'null'),
  ',', ifnull(cancelled_at_ms, 'null'), ',', features, ']')`;
const OPEN_ORDERS = `orders INDEXED BY open_orders WHERE status = 'open'`;

export const ROW_BY_ID = `SELECT ${ROW_JSON} FROM orders WHERE id = ?1`;

/** Most lookups are for open orders, so their small index is tried first. */
const ROWS_BY_IDS = `
  SELECT concat('[', group_concat(coalesce(
    (SELECT ${ROW_JSON} FROM ${OPEN_ORDERS} AND id = wanted.value),
    (SELECT ${ROW_JSON} FROM orders WHERE id = wanted.value)
  )), ']') FROM json_each(?) AS wanted`;

function page(source: string): string {
  return `SELECT concat('[', group_concat(${ROW_JSON}), ']')
    FROM (SELECT ${ROW_COLUMNS} FROM ${source} AND id >= ? ORDER BY id LIMIT ${SCAN_BATCH})`;
}

/** Runs a query whose value is JSON. */
export function queryJson<T>(query: Query, parameters: string[]): T | undefined {
  const json = query(parameters);
  return json === undefined ? undefined : JSON.parse(json);
}

export interface Reader {
  many(ids: string[]): Row[];
  page(fromId: string, filter?: { status: 'open' }): Row[];
  kinds(): [string, FeatureKind][];
}

/** Give it a connection of its own, so that it never sees a write before the commit. */
export async function prepareReader(connection: Connection): Promise<Reader> {
  const many = await connection.prepareQuery(ROWS_BY_IDS);
  const anyPage = await connection.prepareQuery(page('orders WHERE true'));
  const openPage = await connection.prepareQuery(page(OPEN_ORDERS));
  const kinds = await connection.prepareQuery('SELECT json_group_array(json_array(name, kind)) FROM features');
  return {
    many: (ids) => queryJson(many, [JSON.stringify(ids)]) ?? [],
    page: (fromId, filter) => queryJson(filter ? openPage : anyPage, [fromId]) ?? [],
    kinds: () => queryJson(kinds, []) ?? [],
  };
}
