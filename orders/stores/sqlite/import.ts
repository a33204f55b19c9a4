import { MINUTE_MS } from '../../../core/spans.js';
import type { Order } from '../../order.js';
import type { ImportCounts } from '../order-store.js';
import { ROW_COLUMNS, type RowCodec } from '../rows.js';
import { mergeClause } from '../upserts.js';
import { type Connection, explain } from './connection.js';
import { connect, prepareKindRecorder, ROWS_FROM_JSON } from './schema.js';

/** Long enough for another import to finish its merge. */
const LOCK_WAIT_MS = 10 * MINUTE_MS;

/** In the order of the ids, each page of the table is written once. `WHERE true` is for SQLite's parser. */
const MERGE = `
  CREATE TEMP TABLE before AS SELECT count(*) AS orders FROM orders;
  INSERT INTO orders AS stored SELECT * FROM staged WHERE true ORDER BY id
    ${mergeClause('json_patch(stored.features, excluded.features)')};
  CREATE TEMP TABLE counts AS
    SELECT changes() AS changed, (SELECT count(*) FROM orders) - before.orders AS added FROM before;`;

async function merge(connection: Connection, codec: RowCodec, staged: number): Promise<ImportCounts> {
  await connection.exec('COMMIT');
  const recordKinds = await prepareKindRecorder(connection, codec);
  await connection.transaction(LOCK_WAIT_MS, async () => {
    if (staged > 0) recordKinds();
    await connection.exec(MERGE);
  });
  const changed = await connection.numberOf('SELECT changed FROM counts');
  const added = await connection.numberOf('SELECT added FROM counts');
  return { added, updated: changed - added, unchanged: staged - changed };
}

/**
 * Stages the orders in a temporary table, which locks nothing however slowly they come, then merges them in one
 * transaction. Only that merge keeps other writers waiting.
 */
export async function importOrders(
  path: string,
  codec: RowCodec,
  batches: AsyncIterable<Order[]>,
): Promise<ImportCounts> {
  const fail = (error: unknown): never => {
    throw explain(error, path);
  };
  const connection = await connect(path, false).catch(fail);
  try {
    await connection.exec(`CREATE TEMP TABLE staged (${ROW_COLUMNS})`).catch(fail);
    const insert = await connection.prepareCommand(`INSERT INTO staged ${ROWS_FROM_JSON}`).catch(fail);
    const stage = async (orders: Order[]): Promise<void> =>
      insert([JSON.stringify(orders.map((order) => codec.toRow(order)))]);
    await connection.exec('BEGIN');
    let staged = 0;
    for await (const orders of batches) {
      await stage(orders).catch(fail);
      staged += orders.length;
    }
    return await merge(connection, codec, staged).catch(fail);
  } finally {
    // libsql keeps a connection until its statements are collected, so the staged orders are freed by hand.
    await connection.exec('ROLLBACK').catch(() => {});
    await connection.exec('PRAGMA temp_store = MEMORY').catch(() => {});
    connection.close();
  }
}
