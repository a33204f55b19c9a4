import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatOptionalInstant } from '../../core/instants.js';
import { ExportLayout } from '../../orders/files/export-layout.js';
import { type CsvRow, cannotWrite, writeCsv } from '../../orders/files/write-csv.js';
import type { Order } from '../../orders/order.js';
import { SIMULATED_REGION, SIMULATED_SCHEMA, type Simulation, simulate } from '../../simulator/marketplace.js';
import { CONFIG_FILE_NAME } from '../config/load.js';
import { configSchema } from '../config/schema.js';

export const SIMULATED_CONFIG = { ...SIMULATED_SCHEMA, holidayRegion: SIMULATED_REGION };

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

/** Writes the orders as CSV, and the configuration that fits them beside it unless there is one. `-` is standard output. */
export async function writeSimulation(
  simulation: Simulation,
  path: string,
): Promise<{ config: string | null; wroteConfig: boolean }> {
  const { header } = SIMULATED_LAYOUT;
  if (path === '-') {
    await writeCsv(process.stdout, header, rowsOf(simulation));
    return { config: null, wroteConfig: false };
  }
  writing(path, () => mkdirSync(dirname(path), { recursive: true }));
  await writeCsv(path, header, rowsOf(simulation));
  const config = join(dirname(path), CONFIG_FILE_NAME);
  const wroteConfig = !existsSync(config);
  if (wroteConfig) writing(config, () => writeFileSync(config, `${JSON.stringify(SIMULATED_CONFIG, null, 2)}\n`));
  return { config, wroteConfig };
}
