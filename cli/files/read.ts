import { BywhenError } from '../../core/errors.js';
import type { EventOfOrder } from '../../orders/events.js';
import { withComputedColumns } from '../../orders/files/computed-columns.js';
import { EventSpool } from '../../orders/files/event-spool.js';
import { configuredColumns, findEventFields, type Needs } from '../../orders/files/fields.js';
import { openTable } from '../../orders/files/open-table.js';
import { readEvents } from '../../orders/files/read-events.js';
import { readOrders } from '../../orders/files/read-orders.js';
import { quote, type Table, type TableOptions } from '../../orders/files/table.js';
import { withEvents } from '../../orders/lifecycle.js';
import type { Order } from '../../orders/order.js';
import { Statuses } from '../../orders/statuses.js';
import type { Config } from '../config/schema.js';
import { checkNotOverwriting } from '../outputs.js';
import { formatCount, tell } from '../terminal.js';
import { BadRows } from './bad-rows.js';

const NAMED_IDS = 3;

export interface ReadOptions {
  /** A CSV file in which to keep the bad rows. */
  rejects?: string;
  /** `optional` lets the file lack the delivered, cancelled, status and milestone columns. */
  outcomes?: 'optional';
  /** Lets it lack every column but the id. */
  partial?: boolean;
  /** Lets it lack these features. */
  fromEvents?: string[];
  /** A file of events to join to the orders. */
  events?: string;
}

export interface RowCounts {
  rows: number;
  badRows: number;
  /** Orders whose lines ended in different ways, or at different times. */
  splitOrders?: number;
}

/** Opens a path, or standard input for `-`. */
export function openOrderFile(path: string, options: TableOptions & ReadOptions): Promise<Table> {
  checkNotOverwriting(path, options.rejects, '--rejects');
  return path === '-' ? openTable('standard input', process.stdin, options) : openTable(path, path, options);
}

/** As `openOrderFile`, for a file that has the configured columns. */
export function openConfiguredFile(path: string, config: Config, options: ReadOptions): Promise<Table> {
  const { encoding, sheet, headerRow } = config;
  return openOrderFile(path, { ...options, expected: configuredColumns(config), encoding, sheet, headerRow });
}

async function* judged<Item>(
  batches: AsyncIterable<Item[]>,
  badRows: BadRows,
  counts?: RowCounts,
): AsyncIterable<Item[]> {
  try {
    for await (const batch of batches) {
      // Once the file is sure to be refused, the rest is read only to report on it.
      if (!badRows.areTooMany) yield batch;
    }
    await badRows.conclude();
    if (counts)
      Object.assign(counts, { rows: badRows.rowCount, badRows: badRows.count, splitOrders: badRows.splitOrders });
  } finally {
    badRows.close();
  }
}

/** As `readOrderFile` without `events`, for a table that is open already. Fills in `counts` at the end. */
export function readOrderTable(
  opened: Table,
  config: Config,
  options: ReadOptions,
  counts?: RowCounts,
): AsyncIterable<Order[]> {
  const table = withComputedColumns(opened, config.computedColumns);
  const badRows = new BadRows(table, config.maxBadShare, options.rejects);
  const { partial, outcomes, fromEvents } = options;
  const needs: Needs = { columns: partial ? 'id' : outcomes ? 'placement' : 'all', fromEvents };
  return judged(readOrders(table, config, needs, badRows, Date.now()), badRows, counts);
}

/** A file of events, which its user closes. */
export interface EventFile {
  path: string;
  /** The features that it has columns for. */
  features: string[];
  /** Its events as they stand in it. Bad rows are treated as by `readOrderFile`. Fills in `counts` at the end. */
  read(counts?: RowCounts): AsyncIterable<EventOfOrder[]>;
  close(): void;
}

export async function openEventFile(path: string, config: Config, rejects?: string): Promise<EventFile> {
  const expected = Object.values(config.eventColumns);
  const opened = await openOrderFile(path, { rejects, expected, encoding: config.encoding });
  try {
    const table = withComputedColumns(opened, config.computedColumns);
    const read: EventFile['read'] = (counts) => {
      const badRows = new BadRows(table, config.maxBadShare, rejects);
      return judged(readEvents(table, config, badRows, Date.now()), badRows, counts);
    };
    return {
      path,
      features: findEventFields(table, config).features.map(({ name }) => name),
      read,
      close: () => opened.close(),
    };
  } catch (error) {
    opened.close();
    throw error;
  }
}

async function* joinEvents(batches: AsyncIterable<Order[]>, file: EventFile, config: Config): AsyncIterable<Order[]> {
  const spool = new EventSpool();
  const statuses = new Statuses(config);
  try {
    for await (const events of file.read()) spool.add(events);
    for await (const orders of batches) yield orders.map((order) => withEvents(order, spool.take(order), statuses));
    if (spool.left === 0) return;
    const ids = spool.idsLeft(NAMED_IDS).map(quote).join(', ');
    tell(
      `note: Events of unknown orders in ${file.path}, left out: ${formatCount(spool.left)}, such as those of ${ids}.`,
    );
  } finally {
    spool.close();
  }
}

/**
 * A file's orders in its own order, each once, with line items merged. Bad rows are reported on standard error, and
 * if they are more than `maxBadShare` it throws after the last batch, so commit nothing before the end.
 */
export async function* readOrderFile(path: string, config: Config, options: ReadOptions = {}): AsyncIterable<Order[]> {
  const { events } = options;
  if (events === '-' && path === '-') {
    throw new BywhenError('bad_usage', 'input', 'Only one file can be standard input. Give --events a path.');
  }
  if (events !== undefined) checkNotOverwriting(events, options.rejects, '--rejects');
  const table = await openConfiguredFile(path, config, options);
  let eventFile: EventFile | undefined;
  try {
    eventFile = events === undefined ? undefined : await openEventFile(events, config);
    const orders = readOrderTable(table, config, { ...options, fromEvents: eventFile?.features });
    yield* eventFile ? joinEvents(orders, eventFile, config) : orders;
  } finally {
    eventFile?.close();
    table.close();
  }
}
