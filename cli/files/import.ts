import type { Table } from '../../orders/files/table.js';
import type { Order } from '../../orders/order.js';
import type { ImportCounts } from '../../orders/stores/order-store.js';
import type { Config } from '../config/schema.js';
import { openOrders } from '../stores.js';
import { formatCount, formatOrders } from '../terminal.js';
import { openConfiguredFile, type ReadOptions, type RowCounts, readOrderTable } from './read.js';

/** What the file held, and what became of it. */
export interface ImportResult extends ImportCounts, RowCounts {
  orders: number;
  open: number;
  delivered: number;
  cancelled: number;
  /** Of the delivered orders, those that training leaves out. */
  deliveredWithoutTime: number;
  deliveredBeforePlaced: number;
}

async function* tallied(batches: AsyncIterable<Order[]>, result: ImportResult): AsyncIterable<Order[]> {
  for await (const orders of batches) {
    result.orders += orders.length;
    for (const { status, placedAtMs, deliveredAtMs } of orders) {
      result[status]++;
      if (status !== 'delivered') continue;
      if (deliveredAtMs === null) result.deliveredWithoutTime++;
      else if (deliveredAtMs < placedAtMs) result.deliveredBeforePlaced++;
    }
    yield orders;
  }
}

export async function importTable(table: Table, config: Config, options: ReadOptions): Promise<ImportResult> {
  const result: ImportResult = {
    ...{ rows: 0, badRows: 0, orders: 0, added: 0, updated: 0, unchanged: 0 },
    ...{ open: 0, delivered: 0, cancelled: 0, deliveredWithoutTime: 0, deliveredBeforePlaced: 0 },
  };
  const store = await openOrders(config, { create: true });
  try {
    return Object.assign(
      result,
      await store.importAll(tallied(readOrderTable(table, config, options, result), result)),
    );
  } finally {
    await store.close();
  }
}

/** Stores all of a file's readable orders, or none. */
export async function importFile(path: string, config: Config, options: ReadOptions = {}): Promise<ImportResult> {
  const table = await openConfiguredFile(path, config, options);
  try {
    return await importTable(table, config, options);
  } finally {
    table.close();
  }
}

export function describeImport(result: ImportResult): string {
  const list = (counts: [number, string][]): string =>
    counts.flatMap(([count, what]) => (count > 0 ? `${formatCount(count)} ${what}` : [])).join(', ');
  const changes = list([
    [result.added, 'new'],
    [result.updated, 'updated'],
    [result.unchanged, 'unchanged'],
  ]);
  const statuses = list([
    [result.delivered, 'delivered'],
    [result.open, 'open'],
    [result.cancelled, 'cancelled'],
  ]);
  const untrainable = list([
    [result.deliveredWithoutTime, 'delivered at an unknown time'],
    [result.deliveredBeforePlaced, 'delivered before they were placed'],
  ]);
  const mergedRows = result.rows - result.badRows - result.orders;
  const orders = formatOrders(result.orders);
  const lines = [
    result.orders === 0 ? 'Imported 0 orders: the file holds none.' : `Imported ${orders} (${changes}): ${statuses}.`,
    mergedRows > 0 && `Rows that share an id were merged: ${formatCount(result.orders + mergedRows)} rows in all.`,
    untrainable && `Training will leave out ${untrainable}.`,
    result.badRows > 0 && `Bad rows left out: ${formatCount(result.badRows)}.`,
  ];
  return lines.filter(Boolean).join('\n');
}
