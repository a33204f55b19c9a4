import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { FeatureKind } from '../../order.js';
import { ROW_COLUMNS, type Row, SCAN_BATCH } from '../rows.js';
import { type Connection, explain, type Statement, whenFree } from './connection.js';

/** Readers wait for no writer; only for the moment in which another process recovers or removes the log. */
const READ_WAIT_MS = 1000;

/** A row as JSON text: one string crosses from SQLite quicker than six values do. */
const ROW_JSON = `concat('[', json_quote(id), ',', placed_at_ms, ',"', status, '",', ifnull(delivered_at_ms, 'null'),
  ',', ifnull(cancelled_at_ms, 'null'), ',', features, ']')`;
const OPEN_ORDERS = `orders INDEXED BY open_orders WHERE status = 'open'`;

export const ROW_BY_ID = `SELECT ${ROW_JSON} FROM orders WHERE id = ?1`;

function page(source: string): string {
  return `SELECT concat('[', group_concat(${ROW_JSON}), ']')
    FROM (SELECT ${ROW_COLUMNS} FROM ${source} AND id >= ? ORDER BY id LIMIT ${SCAN_BATCH})`;
}

const QUERIES = {
  one: `SELECT ${ROW_JSON} FROM ${OPEN_ORDERS} AND id = ?1 UNION ALL ${ROW_BY_ID} LIMIT 1`,
  many: `SELECT concat('[', group_concat(${ROW_JSON}), ']') FROM orders WHERE id IN (SELECT value FROM json_each(?))`,
  page: page('orders WHERE true'),
  openPage: page(OPEN_ORDERS),
  kinds: 'SELECT json_group_array(json_array(name, kind)) FROM features',
};

type QueryName = keyof typeof QUERIES;

/** Runs a query whose one value is JSON. */
export function queryJson<T>(statement: Statement, parameters: string[]): T | undefined {
  const found = statement.get(parameters);
  return found && JSON.parse(found[0] as string);
}

/** The queries, on a connection of their own, which never sees a write before it is committed. */
export class Reader {
  private constructor(
    private readonly path: string,
    private readonly statements: Record<QueryName, Statement>,
  ) {}

  static async on(connection: Connection): Promise<Reader> {
    const statements = {} as Record<QueryName, Statement>;
    for (const [name, sql] of Object.entries(QUERIES)) {
      statements[name as QueryName] = await connection.prepareQuery(sql);
    }
    return new Reader(connection.path, statements);
  }

  one(id: string): Row | undefined | Promise<Row | undefined> {
    return this.query<Row | undefined>('one', [id]);
  }

  async many(ids: string[]): Promise<Row[]> {
    return this.query('many', [JSON.stringify(ids)]);
  }

  async kinds(): Promise<[string, FeatureKind][]> {
    return this.query('kinds', []);
  }

  /** Each page is a query of its own, so a slow consumer holds no snapshot that would make the log grow. */
  async *pages(filter?: { status: 'open' }): AsyncIterable<Row[]> {
    let fromId = '';
    for (;;) {
      const rows = await this.query<Row[]>(filter ? 'openPage' : 'page', [fromId]);
      if (rows.length > 0) yield rows;
      if (rows.length < SCAN_BATCH) return;
      // The least text after the last id, since no stored id holds U+0000.
      fromId = `${rows[rows.length - 1][0]}\x01`;
      await yieldToEventLoop();
    }
  }

  private query<T>(name: QueryName, parameters: string[]): T | Promise<T> {
    const statement = this.statements[name];
    try {
      return queryJson(statement, parameters) as T;
    } catch {
      return whenFree(READ_WAIT_MS, () => queryJson(statement, parameters) as T).catch((error) => {
        throw explain(error, this.path);
      });
    }
  }
}
