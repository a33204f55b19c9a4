import { BywhenError } from '../../core/errors.js';
import { quote, type Table } from '../../orders/files/table.js';
import type { Order } from '../../orders/order.js';
import type { ImportCounts } from '../../orders/stores/order-store.js';
import type { Config } from '../config/schema.js';
import { checkNotOverwriting } from '../outputs.js';
import { openOrders } from '../stores.js';
import { formatCount, formatOrders } from '../terminal.js';
import { openConfiguredFile, openEventFile, type ReadOptions, type RowCounts, readOrderTable } from './read.js';

/** What the file of orders held. */
interface Held extends RowCounts {
  splitOrders?: number;
  orders: number;
  open: number;
  delivered: number;
  cancelled: number;
  /** Of the delivered orders, those that training leaves out. */
  deliveredWithoutTime: number;
  deliveredBeforePlaced: number;
}

/** What the files held, and what became of it. */
export interface ImportResult extends Held, ImportCounts {
  /** Where there was a file of events. */
  eventRows?: number;
  badEventRows?: number;
}

/** A line of the summary, if there is anything to say. */
type Line = string | false;

async function* tallied(
  batches: AsyncIterable<Order[]>,
  result: Held,
  options: ImportFileOptions,
): AsyncIterable<Order[]> {
  for await (const orders of batches) {
    options.onOrders?.(orders);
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

export interface ImportFileOptions extends ReadOptions {
  /** Whether the files are the truth about the orders that they name. */
  replace?: boolean;
  /** Is shown each batch of orders as it is read. */
  onOrders?(orders: Order[]): void;
  /** When the files were taken. */
  asOfMs?: number;
}

/** Without a table, only `options.events` is imported, and `options.rejects` keeps its bad rows. */
export async function importTable(
  table: Table | undefined,
  config: Config,
  options: ImportFileOptions,
): Promise<ImportResult> {
  const held: Held = {
    ...{ rows: 0, badRows: 0, orders: 0, open: 0, delivered: 0, cancelled: 0 },
    ...{ deliveredWithoutTime: 0, deliveredBeforePlaced: 0 },
  };
  const eventCounts: RowCounts = { rows: 0, badRows: 0 };
  const { events: path, rejects, replace, partial, asOfMs } = options;
  const eventFile = path === undefined ? undefined : await openEventFile(path, config, table ? undefined : rejects);
  try {
    const orders = table
      ? tallied(readOrderTable(table, config, { ...options, fromEvents: eventFile?.features }, held), held, options)
      : [];
    const store = await openOrders(config, { create: table !== undefined && !partial });
    const importing = store.importAll(orders, { events: eventFile?.read(eventCounts), replace, partial, asOfMs });
    const counts = await importing.finally(() => store.close());
    return { ...held, ...counts, ...(eventFile && { eventRows: eventCounts.rows, badEventRows: eventCounts.badRows }) };
  } finally {
    eventFile?.close();
  }
}

/** Stores all the readable orders and events of the files, or none. */
export async function importFile(
  path: string | undefined,
  config: Config,
  options: ImportFileOptions = {},
): Promise<ImportResult> {
  if (path === options.events) {
    const message =
      path === undefined
        ? 'Give a file of orders, --events FILE, or both.'
        : 'The orders and the events cannot come from one file. Give --events a file of its own.';
    throw new BywhenError('bad_usage', 'input', message);
  }
  if (options.events !== undefined) checkNotOverwriting(options.events, options.rejects, '--rejects');
  const table = path === undefined ? undefined : await openConfiguredFile(path, config, options);
  try {
    return await importTable(table, config, options);
  } finally {
    table?.close();
  }
}

function list(counts: [number, string][]): string {
  return counts.flatMap(([count, what]) => (count > 0 ? `${formatCount(count)} ${what}` : [])).join(', ');
}

function examples(ids: string[]): string {
  return ids.map(quote).join(', ');
}

function describeOrders(result: ImportResult, isPartial: boolean): Line[] {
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
  const { splitOrders = 0, unknownOrders } = result;
  const mergedRows = result.rows - result.badRows - result.orders;
  const orders = formatOrders(result.orders - unknownOrders);
  return [
    result.orders === 0
      ? 'Imported 0 orders: the file holds none.'
      : `Imported ${orders}${changes && ` (${changes})`}${isPartial ? '' : `: ${statuses}`}.`,
    unknownOrders > 0 &&
      `Orders that are not stored were left out: ${formatCount(unknownOrders)}, such as ${examples(result.unknownIds)}. Import their whole rows first.`,
    mergedRows > 0 && `Rows that share an id were merged: ${formatCount(result.orders + mergedRows)} rows in all.`,
    splitOrders > 0 &&
      `Split orders: ${formatCount(splitOrders)}. Each is delivered once all its uncancelled lines are.`,
    !isPartial && untrainable && `Training will leave out ${untrainable}.`,
    result.badRows > 0 && `Bad rows left out: ${formatCount(result.badRows)}.`,
  ];
}

function describeEvents(result: ImportResult): Line[] {
  const { eventRows, badEventRows = 0, newEvents, unknownEvents, unknownIds, parcelEvents, heldEvents } = result;
  if (eventRows === undefined) return [];
  const count = eventRows - badEventRows - unknownEvents;
  const kinds = list([
    [newEvents, 'new'],
    [count - newEvents - parcelEvents, 'known already'],
    [parcelEvents - heldEvents, 'joined to their orders by parcel'],
    [heldEvents, 'held for 30 days, until an order names their parcel'],
  ]);
  return [
    `Imported ${formatCount(count)} ${count === 1 ? 'event' : 'events'}${kinds && ` (${kinds})`}.`,
    unknownEvents > 0 &&
      `Events of unknown orders left out: ${formatCount(unknownEvents)}, such as those of ${examples(unknownIds)}.`,
    badEventRows > 0 && `Bad rows of events left out: ${formatCount(badEventRows)}.`,
  ];
}

function describeDeclined({ declined, declinedIds }: ImportResult): Line[] {
  if (declined === 0) return [];
  return [
    `Declined all or part of the rows of ${formatOrders(declined)}, such as ${examples(declinedIds)}.`,
    'They would take back a delivery or a cancellation, empty a value, or undo a correction. --replace applies them.',
  ];
}

export function describeImport(result: ImportResult, isPartial = false): string {
  const isOfEventsAlone = result.rows === 0 && result.eventRows !== undefined;
  const lines = [
    ...(isOfEventsAlone ? [] : describeOrders(result, isPartial)),
    ...describeEvents(result),
    ...describeDeclined(result),
  ];
  return lines.filter(Boolean).join('\n');
}
