import { MINUTE_MS } from '../../../core/spans.js';
import type { Order } from '../../order.js';
import type { ImportCounts } from '../order-store.js';
import { ROW_COLUMNS, type RowCodec } from '../rows.js';
import { mergeClause } from '../upserts.js';
import { type Connection, explain } from './connection.js';
import { connect, prepareKindRecorder, rowsFromJson } from './schema.js';

/** Long enough for another import to finish its merge. */
const LOCK_WAIT_MS = 10 * MINUTE_MS;

/** The cache also bounds the memory of the sort, which a second thread shares. */
const BEGIN_STAGING = `
  PRAGMA cache_size = -8000;
  PRAGMA threads = 2;
  CREATE TEMP TABLE batch (rows);
  CREATE TEMP TABLE staged (${ROW_COLUMNS});
  BEGIN;`;

const UNPACK = `INSERT INTO staged ${rowsFromJson('(SELECT rows FROM batch)')}; DELETE FROM batch;`;

/** In the order of the ids, each page of the table is written once. `WHERE true` is for SQLite's parser. */
const MERGE = `
  CREATE TEMP TABLE before AS SELECT count(*) AS orders FROM orders;
  INSERT INTO orders AS stored SELECT * FROM staged WHERE true ORDER BY id
    ${mergeClause('json_patch(stored.features, excluded.features)')};
  CREATE TEMP TABLE counts AS
    SELECT changes() AS changed, (SELECT count(*) FROM orders) - before.orders AS added FROM before;`;

/** SQLite unpacks each batch on its own thread while this one reads the next. Gives the number of orders. */
async function stage(
  connection: Connection,
  codec: RowCodec,
  batches: AsyncIterable<Order[]>,
  fail: (error: unknown) => never,
): Promise<number> {
  await connection.exec(BEGIN_STAGING).catch(fail);
  const setBatch = await connection.prepareCommand('INSERT INTO batch VALUES (?)').catch(fail);
  const unpack = async (json: string): Promise<void> => {
    setBatch([json]);
    await connection.exec(UNPACK);
  };
  let unpacking = Promise.resolve();
  let staged = 0;
  try {
    for await (const orders of batches) {
      const json = JSON.stringify(orders.map((order) => codec.toRow(order)));
      await unpacking;
      unpacking = unpack(json).catch(fail);
      // Its failure is met at the next await; until then it must not count as unhandled.
      unpacking.catch(() => {});
      staged += orders.length;
    }
  } finally {
    await unpacking;
  }
  await connection.exec('COMMIT').catch(fail);
  return staged;
}

async function merge(connection: Connection, codec: RowCodec, staged: number): Promise<ImportCounts> {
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
    const staged = await stage(connection, codec, batches, fail);
    return await merge(connection, codec, staged).catch(fail);
  } finally {
    // libsql keeps a connection until its statements are collected, so the staged orders are freed by hand.
    await connection.exec('ROLLBACK').catch(() => {});
    await connection.exec('PRAGMA temp_store = MEMORY').catch(() => {});
    connection.close();
  }
}
