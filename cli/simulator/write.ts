import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BywhenError, messageOf } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import { CONFIG_FILE_NAME } from '../config/load.js';
import { SIMULATED_SCHEMA, type Simulation, simulate } from './marketplace.js';

const { columns, features } = SIMULATED_SCHEMA;
const HEADER = [columns.id, columns.placedAt, columns.deliveredAt, columns.cancelledAt, columns.status];

function* rowsOf(simulation: Simulation): Generator<CsvRow> {
  const kinds = Object.entries(features);
  const timeCell = (atMs: number | null): string | null => (atMs === null ? null : formatInstant(atMs));
  for (const { order } of simulate(simulation)) {
    const times = [order.placedAtMs, order.deliveredAtMs, order.cancelledAtMs].map(timeCell);
    const values = kinds.map(([name, kind]) =>
      kind === 'time' ? timeCell(Number(order.features[name])) : order.features[name],
    );
    yield [order.id, ...times, order.status, ...values];
  }
}

function writing(path: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    const message = `Cannot write ${path} (${messageOf(error)}). Choose a folder that is writable.`;
    throw new BywhenError('cannot_write', 'failure', message);
  }
}

/** Writes the orders as CSV, and the configuration that fits them beside it unless there is one. `-` is standard output. */
export async function writeSimulation(
  simulation: Simulation,
  path: string,
): Promise<{ config: string | null; wroteConfig: boolean }> {
  const header = [...HEADER, ...Object.keys(features)];
  if (path === '-') {
    await writeCsv(process.stdout, header, rowsOf(simulation));
    return { config: null, wroteConfig: false };
  }
  writing(path, () => mkdirSync(dirname(path), { recursive: true }));
  await writeCsv(path, header, rowsOf(simulation));
  const config = join(dirname(path), CONFIG_FILE_NAME);
  const wroteConfig = !existsSync(config);
  if (wroteConfig) writing(config, () => writeFileSync(config, `${JSON.stringify(SIMULATED_SCHEMA, null, 2)}\n`));
  return { config, wroteConfig };
}
