import { pipeline } from 'node:stream/promises';
import { ExportLayout } from '../../orders/files/export-layout.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import type { Config } from '../config/schema.js';
import { openOrders } from '../stores.js';

async function* jsonList(header: string[], rows: AsyncIterable<CsvRow>): AsyncIterable<string> {
  let separator = '';
  yield '[';
  for await (const row of rows) {
    yield `${separator}\n${JSON.stringify(Object.fromEntries(header.map((name, at) => [name, row[at]])))}`;
    separator = ',';
  }
  yield '\n]\n';
}

/** Writes every stored order to `out` as CSV, or else to standard output as CSV or JSON. Returns how many. */
export async function exportOrders(config: Config, { out, json }: { out?: string; json?: boolean }): Promise<number> {
  const store = await openOrders(config, { create: false });
  const layout = new ExportLayout(config);
  let count = 0;
  async function* rows(): AsyncIterable<CsvRow> {
    for await (const orders of store.scan()) {
      count += orders.length;
      for (const order of orders) yield layout.rowOf(order);
    }
  }
  try {
    for await (const orders of store.scan()) for (const order of orders) layout.makeRoomFor(order);
    if (json && out === undefined) await pipeline(jsonList(layout.header, rows()), process.stdout, { end: false });
    else await writeCsv(out ?? process.stdout, layout.header, rows());
    return count;
  } finally {
    await store.close();
  }
}
