import { configuredColumns } from '../../orders/files/fields.js';
import { openTable } from '../../orders/files/open-table.js';
import { readOrders } from '../../orders/files/read-orders.js';
import type { Table, TableOptions } from '../../orders/files/table.js';
import type { Order } from '../../orders/order.js';
import type { Config } from '../config/schema.js';
import { checkNotOverwriting } from '../outputs.js';
import { BadRows } from './bad-rows.js';

export interface ReadOptions {
  /** A CSV file in which to keep the bad rows. */
  rejects?: string;
  /** `optional` lets the file lack the delivered, cancelled and status columns. */
  outcomes?: 'optional';
}

export interface RowCounts {
  rows: number;
  badRows: number;
}

/** Opens a path, or standard input for `-`. */
export function openOrderFile(path: string, options: TableOptions & ReadOptions): Promise<Table> {
  checkNotOverwriting(path, options.rejects, '--rejects');
  return path === '-' ? openTable('standard input', process.stdin, options) : openTable(path, path, options);
}

/** As `openOrderFile`, for a file that has the configured columns. */
export function openConfiguredFile(path: string, config: Config, options: ReadOptions): Promise<Table> {
  return openOrderFile(path, { ...options, expected: configuredColumns(config), encoding: config.encoding });
}

/** As `readOrderFile`, for a table that is open already. Fills in `counts` at the end. */
export async function* readOrderTable(
  table: Table,
  config: Config,
  options: ReadOptions,
  counts?: RowCounts,
): AsyncIterable<Order[]> {
  const badRows = new BadRows(table, config.maxBadShare, options.rejects);
  try {
    for await (const orders of readOrders(table, config, options.outcomes !== 'optional', badRows)) {
      // Once the file is sure to be refused, the rest is read only to report on it.
      if (!badRows.areTooMany) yield orders;
    }
    await badRows.conclude();
    if (counts) Object.assign(counts, { rows: badRows.rowCount, badRows: badRows.count });
  } finally {
    badRows.close();
  }
}

/**
 * A file's orders in its own order, each once, with line items merged. Bad rows are reported on standard error, and
 * if they are more than `maxBadShare` it throws after the last batch, so commit nothing before the end.
 */
export async function* readOrderFile(path: string, config: Config, options: ReadOptions = {}): AsyncIterable<Order[]> {
  const table = await openConfiguredFile(path, config, options);
  try {
    yield* readOrderTable(table, config, options);
  } finally {
    table.close();
  }
}
