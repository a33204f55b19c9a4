import type { EventOfOrder } from '../../orders/events.js';
import type { KnownRows } from '../../orders/files/checksums.js';
import { withComputedColumns } from '../../orders/files/computed-columns.js';
import { EventSpool } from '../../orders/files/event-spool.js';
import { configuredColumns, EventFields, type Needs } from '../../orders/files/fields.js';
import { openTable } from '../../orders/files/open-table.js';
import { readEvents } from '../../orders/files/read-events.js';
import { readOrders } from '../../orders/files/read-orders.js';
import { quote, type Table, type TableOptions } from '../../orders/files/table.js';
import { withEvents } from '../../orders/lifecycle.js';
import type { ImportedOrder, Order } from '../../orders/order.js';
import { Statuses } from '../../orders/statuses.js';
import { badUsage } from '../command.js';
import type { Config } from '../config/schema.js';
import { checkNotOverwriting } from '../outputs.js';
import { formatCount, tell } from '../terminal.js';
import { type RowCounts, withoutBadRows } from './bad-rows.js';

const NAMED_IDS = 3;

export interface ReadOptions {
  /** A CSV file in which to keep the bad rows: those of the orders, or of the events if they come alone. */
  rejects?: string;
  /** `optional` lets the file lack the delivered, cancelled, status and milestone columns. */
  outcomes?: 'optional';
  /** Lets it lack every column but the id. */
  partial?: boolean;
  /** A file of events. */
  events?: string;
}

/** Opens a path, or standard input for `-`. */
export function openOrderFile(path: string, options: TableOptions & ReadOptions): Promise<Table> {
  checkNotOverwriting([path], options.rejects, '--rejects');
  return path === '-' ? openTable('standard input', process.stdin, options) : openTable(path, path, options);
}

/** A command's file of orders and its file of events. Close them after reading, whether or not that failed. */
export class InputFiles {
  readonly counts: RowCounts = { rows: 0, badRows: 0 };
  readonly eventCounts: RowCounts = { rows: 0, badRows: 0 };
  private readonly opened: Table[] = [];

  /** `source` is a path, or a table that stays its owner's to close. The rows are read as they are asked for. */
  async open(
    source: string | Table | undefined,
    config: Config,
    { events: path, rejects, partial, outcomes }: ReadOptions,
    known?: KnownRows,
  ): Promise<{ orders: AsyncIterable<ImportedOrder[]> | []; events?: AsyncIterable<EventOfOrder[]> }> {
    const { encoding, sheet, headerRow, maxBadShare: maxShare } = config;
    const tableOf = async (file: string | Table, options: TableOptions): Promise<Table> => {
      const table = typeof file === 'string' ? await openOrderFile(file, { ...options, rejects, encoding }) : file;
      if (table !== file) this.opened.push(table);
      return withComputedColumns(table, config.computedColumns);
    };
    const ofOrders =
      source !== undefined && (await tableOf(source, { expected: configuredColumns(config), sheet, headerRow }));
    const ofEvents = path === undefined ? path : await tableOf(path, { expected: Object.values(config.eventColumns) });
    const fromEvents = ofEvents && new EventFields(ofEvents, config).features.map(({ name }) => name);
    const needs: Needs = { columns: partial ? 'id' : outcomes ? 'placement' : 'all', fromEvents };
    const forOrders = { maxShare, rejects, counts: this.counts };
    const forEvents = { maxShare, rejects: ofOrders ? undefined : rejects, counts: this.eventCounts };
    const nowMs = Date.now();
    return {
      orders: ofOrders
        ? withoutBadRows(ofOrders, forOrders, (to) => readOrders(ofOrders, config, needs, to, nowMs, known))
        : [],
      events: ofEvents && withoutBadRows(ofEvents, forEvents, (to) => readEvents(ofEvents, config, to, nowMs)),
    };
  }

  close(): void {
    for (const table of this.opened) table.close();
  }
}

/** A file's orders in its own order, each once, with line items merged and events joined. See `withoutBadRows`. */
export async function* readOrderFile(path: string, config: Config, options: ReadOptions = {}): AsyncIterable<Order[]> {
  if (options.events === '-' && path === '-')
    throw badUsage('Only one file can be standard input. Give --events a path.');
  const files = new InputFiles();
  const spool = new EventSpool();
  try {
    const { orders, events } = await files.open(path, config, options);
    if (!events) return yield* orders;
    const statuses = new Statuses(config);
    for await (const batch of events) spool.add(batch);
    for await (const batch of orders) yield batch.map((order) => withEvents(order, spool.take(order), statuses));
    if (spool.left === 0) return;
    const some = `${formatCount(spool.left)}, such as those of ${spool.idsLeft(NAMED_IDS).map(quote).join(', ')}`;
    tell(`note: Events of unknown orders in ${options.events}, left out: ${some}.`);
  } finally {
    spool.close();
    files.close();
  }
}
