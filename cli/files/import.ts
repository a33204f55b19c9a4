import type { KnownRows } from '../../orders/files/checksums.js';
import { quote, type Table } from '../../orders/files/table.js';
import type { ImportedOrder, Order } from '../../orders/order.js';
import type { ImportCounts, OrderStore } from '../../orders/stores/order-store.js';
import { badUsage } from '../command.js';
import type { Config } from '../config/schema.js';
import { openOrders } from '../stores.js';
import { formatCount, formatMany, formatOrders } from '../terminal.js';
import type { RowCounts } from './bad-rows.js';
import { InputFiles, type ReadOptions } from './read.js';

const NO_ORDERS = { orders: 0, open: 0, delivered: 0, cancelled: 0, deliveredWithoutTime: 0, deliveredBeforePlaced: 0 };

/** What the files held, and what became of it. The rows of events are counted where there was a file of them. */
export type ImportResult = RowCounts & typeof NO_ORDERS & ImportCounts & { eventRows?: number; badEventRows?: number };

export interface ImportFileOptions extends ReadOptions {
  /** Whether the files are the truth about the orders that they name. */
  replace?: boolean;
  /** Is shown each batch of orders as it is read. */
  onOrders?(orders: Order[]): void;
  /** When the files were taken. */
  asOfMs?: number;
}

/** Stores all the readable orders and events of the files, or none. Without a `source`, only events are imported. */
export async function importFile(
  source: string | Table | undefined,
  config: Config,
  options: ImportFileOptions = {},
): Promise<ImportResult> {
  const { events: path, replace, partial, asOfMs } = options;
  if (source === undefined && path === undefined) throw badUsage('Give a file of orders, --events FILE, or both.');
  if (source === path)
    throw badUsage('The orders and the events cannot come from one file. Give --events a file of its own.');
  const held = { ...NO_ORDERS };
  async function* tallied(batches: AsyncIterable<ImportedOrder[]> | []): AsyncIterable<ImportedOrder[]> {
    for await (const orders of batches) {
      options.onOrders?.(orders);
      held.orders += orders.length;
      for (const order of orders) {
        const { status, placedAtMs, deliveredAtMs } = order;
        held[status]++;
        if (status !== 'delivered' || (deliveredAtMs !== null && deliveredAtMs >= placedAtMs)) continue;
        held[deliveredAtMs === null ? 'deliveredWithoutTime' : 'deliveredBeforePlaced']++;
        // It must be read again next time, to be counted.
        order.checksum = undefined;
      }
      yield orders;
    }
  }
  let store: OrderStore;
  let passedOver = 0;
  const known: KnownRows = {
    checksumsOf: async (ids) => (options.onOrders ? [] : ((await store.checksumsOf?.(ids)) ?? [])),
    onUnchanged(status): void {
      passedOver++;
      held.orders++;
      held[status]++;
    },
  };
  // Under any of these, a row that was imported before may still change its order.
  const readsAll = path !== undefined || replace || partial || asOfMs !== undefined;
  const files = new InputFiles();
  try {
    const { orders, events } = await files.open(source, config, options, readsAll ? undefined : known);
    store = await openOrders(config, { create: source !== undefined && !partial });
    const importing = store.importAll(tallied(orders), { events, replace, partial, asOfMs });
    const counts = await importing.finally(() => store.close());
    counts.unchanged += passedOver;
    const { rows: eventRows, badRows: badEventRows } = files.eventCounts;
    return { ...files.counts, ...held, ...counts, ...(events && { eventRows, badEventRows }) };
  } finally {
    files.close();
  }
}

/** A line of the summary, if there is anything to say. */
type Line = string | false;

function list(counts: Record<string, number>): string {
  const some = Object.entries(counts).filter(([, count]) => count > 0);
  return some.map(([what, count]) => `${formatCount(count)} ${what}`).join(', ');
}

function examples(ids: string[]): string {
  return ids.map(quote).join(', ');
}

function describeOrders(result: ImportResult, isPartial: boolean): Line[] {
  const { added, updated, unchanged, delivered, open, cancelled, splitOrders = 0, unknownOrders } = result;
  const changes = list({ new: added, updated, unchanged });
  const statuses = list({ delivered, open, cancelled });
  const untrainable = list({
    'delivered at an unknown time': result.deliveredWithoutTime,
    'delivered before they were placed': result.deliveredBeforePlaced,
  });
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
  const kinds = list({
    new: newEvents,
    'known already': count - newEvents - parcelEvents,
    'joined to their orders by parcel': parcelEvents - heldEvents,
    'held for 30 days, until an order names their parcel': heldEvents,
  });
  return [
    `Imported ${formatMany(count, 'event')}${kinds && ` (${kinds})`}.`,
    unknownEvents > 0 &&
      `Events of unknown orders left out: ${formatCount(unknownEvents)}, such as those of ${examples(unknownIds)}.`,
    badEventRows > 0 && `Bad rows of events left out: ${formatCount(badEventRows)}.`,
  ];
}

export function describeImport(result: ImportResult, isPartial = false): string {
  const { rows, eventRows, declined, declinedIds } = result;
  const isOfEventsAlone = rows === 0 && eventRows !== undefined;
  const lines = [...(isOfEventsAlone ? [] : describeOrders(result, isPartial)), ...describeEvents(result)];
  if (declined > 0) {
    lines.push(
      `Declined all or part of the rows of ${formatOrders(declined)}, such as ${examples(declinedIds)}.`,
      'They would take back a delivery or a cancellation, empty a value, or undo a correction. --replace applies them.',
    );
  }
  return lines.filter(Boolean).join('\n');
}
