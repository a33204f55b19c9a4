import { resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { BywhenError } from '../../core/errors.js';
import { EventLayout, ExportLayout } from '../../orders/files/export-layout.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import type { Order } from '../../orders/order.js';
import type { OrderStore } from '../../orders/stores/order-store.js';
import { type CommonFlags, configPath, loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { checkNotOverwriting } from '../outputs.js';
import { openOrders } from '../stores.js';
import { formatCount, formatOrders, print, printJson, tell } from '../terminal.js';

async function* jsonList(header: string[], rows: AsyncIterable<CsvRow>): AsyncIterable<string> {
  let separator = '';
  yield '[';
  for await (const row of rows) {
    yield `${separator}\n${JSON.stringify(Object.fromEntries(header.map((name, at) => [name, row[at]])))}`;
    separator = ',';
  }
  yield '\n]\n';
}

/** A file, which is CSV; or else standard output, as CSV or JSON. */
interface Destination {
  out?: string;
  json?: boolean;
}

/** Gives the number of rows. */
async function writeRows(
  { out, json }: Destination,
  header: string[],
  store: OrderStore,
  rowsOf: (order: Order) => CsvRow[],
): Promise<number> {
  let count = 0;
  async function* rows(): AsyncIterable<CsvRow> {
    for await (const orders of store.scan()) {
      const batch = orders.flatMap(rowsOf);
      count += batch.length;
      yield* batch;
    }
  }
  if (json && out === undefined) await pipeline(jsonList(header, rows()), process.stdout, { end: false });
  else await writeCsv(out ?? process.stdout, header, rows());
  return count;
}

async function writeOrders(store: OrderStore, config: Config, to: Destination, hasEvents: boolean): Promise<number> {
  const layout = new ExportLayout(config);
  let leftOut = 0;
  for await (const orders of store.scan()) {
    for (const order of orders) {
      layout.makeRoomFor(order);
      leftOut += layout.eventsLeftOut(order);
    }
  }
  if (leftOut > 0 && !hasEvents) {
    tell(`note: Events that no column holds: ${formatCount(leftOut)}. Add --events FILE to export them too.`);
  }
  return writeRows(to, layout.header, store, (order) => [layout.rowOf(order)]);
}

async function writeEvents(store: OrderStore, config: Config, to: Destination): Promise<number> {
  const layout = new EventLayout(config);
  for await (const orders of store.scan()) for (const order of orders) layout.makeRoomFor(order);
  return writeRows(to, layout.header, store, (order) => layout.rowsOf(order));
}

/** Writes every stored order, every event, or both. Returns how many. */
async function exportStore(
  config: Config,
  to: { orders?: Destination; events?: Destination },
): Promise<{ orders?: number; events?: number }> {
  const store = await openOrders(config, { create: false, anyZone: true });
  try {
    return {
      orders: to.orders && (await writeOrders(store, config, to.orders, to.events !== undefined)),
      events: to.events && (await writeEvents(store, config, to.events)),
    };
  } finally {
    await store.close();
  }
}

export interface ExportFlags extends CommonFlags {
  out?: string;
  /** Alone, it sends the events where the orders would go. */
  events?: string | true;
}

export async function runExport(flags: ExportFlags): Promise<void> {
  const config = loadConfig(flags);
  const main = { out: flags.out === '-' ? undefined : flags.out, json: flags.json };
  const { events: flag } = flags;
  if (typeof flag === 'string') {
    for (const path of [configPath(flags), config.orders]) checkNotOverwriting(path, flag, '--events');
    if (flag === '-' || (main.out !== undefined && resolve(main.out) === resolve(flag))) {
      throw new BywhenError(
        'bad_usage',
        'input',
        'Give --events a file of its own, or none to write the events alone.',
      );
    }
  }
  const eventsTo = flag === true ? main : flag === undefined ? undefined : { out: flag };
  const { orders, events } = await exportStore(config, { orders: flag === true ? undefined : main, events: eventsTo });
  if (main.out === undefined) return;
  if (flags.json) return printJson({ orders, events, out: main.out });
  if (orders !== undefined) print(`Wrote ${formatOrders(orders)} to ${main.out}.`);
  if (events !== undefined)
    print(`Wrote ${formatCount(events)} ${events === 1 ? 'event' : 'events'} to ${eventsTo?.out}.`);
}
