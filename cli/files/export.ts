import { resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { EventLayout, ExportLayout } from '../../orders/files/export-layout.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import type { OrderStore } from '../../orders/stores/order-store.js';
import { badUsage } from '../command.js';
import { type CommonFlags, configPath, loadConfig } from '../config/load.js';
import { checkNotOverwriting } from '../outputs.js';
import { openOrders } from '../stores.js';
import { formatCount, formatMany, formatOrders, print, printJson, tell } from '../terminal.js';

async function* jsonList(header: string[], rows: AsyncIterable<CsvRow>): AsyncIterable<string> {
  let separator = '';
  yield '[';
  for await (const row of rows) {
    yield `${separator}\n${JSON.stringify(Object.fromEntries(header.map((name, at) => [name, row[at]])))}`;
    separator = ',';
  }
  yield '\n]\n';
}

/** Writes to `out` as CSV, or else to standard output as CSV or JSON. Gives the number of rows. */
async function writeRows(
  store: OrderStore,
  layout: ExportLayout | EventLayout,
  out: string | undefined,
  { json, events }: ExportFlags,
): Promise<number> {
  const isOfOrders = layout instanceof ExportLayout;
  let leftOut = 0;
  for await (const orders of store.scan()) {
    for (const order of orders) {
      layout.makeRoomFor(order);
      if (isOfOrders && events === undefined) leftOut += layout.eventsLeftOut(order);
    }
  }
  if (leftOut > 0)
    tell(`note: Events that no column holds: ${formatCount(leftOut)}. Add --events FILE to export them too.`);
  let count = 0;
  async function* rows(): AsyncIterable<CsvRow> {
    for await (const orders of store.scan()) {
      const batch = orders.flatMap((order) => (isOfOrders ? [layout.rowOf(order)] : layout.rowsOf(order)));
      count += batch.length;
      yield* batch;
    }
  }
  if (json && out === undefined) await pipeline(jsonList(layout.header, rows()), process.stdout, { end: false });
  else await writeCsv(out ?? process.stdout, layout.header, rows());
  return count;
}

interface ExportFlags extends CommonFlags {
  out?: string;
  /** Alone, it sends the events where the orders would go. */
  events?: string | true;
}

export async function runExport(flags: ExportFlags): Promise<void> {
  const config = loadConfig(flags);
  const out = flags.out === '-' ? undefined : flags.out;
  const ownFile = flags.events === true ? undefined : flags.events;
  checkNotOverwriting([configPath(flags), config.orders], ownFile, '--events');
  if (ownFile === '-' || (out && ownFile && resolve(out) === resolve(ownFile))) {
    throw badUsage('Give --events a file of its own, or none to write the events alone.');
  }
  const store = await openOrders(config, { create: false, anyZone: true });
  const counts: { orders?: number; events?: number } = {};
  try {
    if (flags.events !== true) counts.orders = await writeRows(store, new ExportLayout(config), out, flags);
    if (flags.events !== undefined)
      counts.events = await writeRows(store, new EventLayout(config), ownFile ?? out, flags);
  } finally {
    await store.close();
  }
  if (out === undefined) return;
  if (flags.json) return printJson({ ...counts, out });
  if (counts.orders !== undefined) print(`Wrote ${formatOrders(counts.orders)} to ${out}.`);
  if (counts.events !== undefined) print(`Wrote ${formatMany(counts.events, 'event')} to ${ownFile ?? out}.`);
}
