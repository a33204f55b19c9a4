import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatOptionalInstant } from '../../core/instants.js';
import { ExportLayout } from '../../orders/files/export-layout.js';
import { type CsvRow, cannotWrite, writeCsv } from '../../orders/files/write-csv.js';
import type { Order } from '../../orders/order.js';
import { SIMULATED_REGION, SIMULATED_SCHEMA, type Simulation, simulate } from '../../simulator/marketplace.js';
import { CONFIG_FILE_NAME } from '../config/load.js';
import { configSchema } from '../config/schema.js';
import { formatCount, print, printJson } from '../terminal.js';

export const SIMULATED_CONFIG = {
  ...SIMULATED_SCHEMA,
  eventStates: { barcode_rejected: 'exception', transfer_failed: 'exception', transferred: 'in_transit' } as const,
  holidayRegion: SIMULATED_REGION,
};

const EXPORT = new ExportLayout(configSchema.parse({ ...SIMULATED_SCHEMA, milestones: {} }));
const MILESTONES = Object.entries(SIMULATED_SCHEMA.milestones);

/** Simulated orders are written as an export of them would be, and then a column for each event. */
export const SIMULATED_LAYOUT = {
  header: [...EXPORT.header, ...MILESTONES.map(([, column]) => column)],
  rowOf: (order: Order): CsvRow => [
    ...EXPORT.rowOf(order),
    ...MILESTONES.map(([name]) =>
      formatOptionalInstant(order.events?.find(({ event }) => event === name)?.atMs ?? null),
    ),
  ],
};

function* rowsOf(simulation: Simulation): Generator<CsvRow> {
  for (const { order } of simulate(simulation)) yield SIMULATED_LAYOUT.rowOf(order);
}

function writing(path: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** Writes the orders as CSV, and the configuration that fits them beside it unless there is one. */
export async function writeSimulation(
  simulation: Simulation,
  out: string,
): Promise<{ config: string; wroteConfig: boolean }> {
  writing(out, () => mkdirSync(dirname(out), { recursive: true }));
  await writeCsv(out, SIMULATED_LAYOUT.header, rowsOf(simulation));
  const config = join(dirname(out), CONFIG_FILE_NAME);
  const wroteConfig = !existsSync(config);
  if (wroteConfig) writing(config, () => writeFileSync(config, `${JSON.stringify(SIMULATED_CONFIG, null, 2)}\n`));
  return { config, wroteConfig };
}

export async function runSimulate(
  flags: Omit<Simulation, 'endMs'> & { out: string; end?: number; json?: boolean },
): Promise<void> {
  const { out, count, end = Date.now(), json } = flags;
  const simulation = { ...flags, endMs: end };
  if (out === '-') return writeCsv(process.stdout, SIMULATED_LAYOUT.header, rowsOf(simulation));
  const { config, wroteConfig } = await writeSimulation(simulation, out);
  if (json) return printJson({ orders: count, out, config, wroteConfig });
  print(`Wrote ${formatCount(count)} simulated orders to ${out}.`);
  print(wroteConfig ? `Wrote the configuration that fits them to ${config}.` : `Left ${config} as it was.`);
}
