import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { SIMULATED_LAYOUT } from '../cli/demo/write-simulation.js';
import type { RowCounts } from '../cli/files/read.js';
import { formatCount, formatTable, print, tell } from '../cli/terminal.js';
import { type CsvRow, writeCsv } from '../orders/files/write-csv.js';
import { SIMULATED_SCHEMA, simulate } from '../simulator/marketplace.js';
import { Child } from './child.js';
import { report } from './figures.js';
import { scratchFolder } from './scratch.js';

const MIN_ROWS_PER_SECOND = 50_000;
const MAX_MEMORY_MB = 400;
/** For ten times the rows. */
const MAX_TIME_RATIO = 12;

interface Run {
  rows: number;
  seconds: number;
  peakMb: number;
}

/** Each order has `copies` rows, as far apart as they can be. Ids are out of order, which is the harder case. */
function* simulatedRows(rows: number, copies: number): Iterable<CsvRow> {
  for (let copy = 0; copy < copies; copy++) {
    let number = 0;
    for (const { order } of simulate({ count: rows / copies, seed: 1, endMs: Date.UTC(2026, 0) })) {
      yield SIMULATED_LAYOUT.rowOf({ ...order, id: `T-${Math.imul(++number, 0x9e3779b1) >>> 0}` });
    }
  }
}

async function runImport(folder: string, name: string, rows: number): Promise<Run> {
  const args = ['import', `${name}.csv`, '--orders', `${name}.db`];
  const { result, seconds, peakMb } = await Child.timeBywhen<RowCounts>(args, folder);
  if (result.rows !== rows || result.badRows > 0) throw new Error(`The import lost rows: ${JSON.stringify(result)}`);
  return { rows, seconds, peakMb };
}

async function measure(folder: string, name: string, rows: number, copies: number): Promise<Run> {
  tell(`Simulating and importing ${formatCount(rows)} rows (${name})`);
  await writeCsv(join(folder, `${name}.csv`), SIMULATED_LAYOUT.header, simulatedRows(rows, copies));
  return runImport(folder, name, rows);
}

function rowCount(given: string): number {
  if (!/^[1-9]\d*0$/.test(given)) throw new InvalidArgumentError('Give a multiple of 10.');
  return Number(given);
}

const { rows } = new Command('npm run load:import --')
  .description('Measures "bywhen import" of simulated orders, from CSV into SQLite, against its limits.')
  .option('--rows <n>', 'rows in the file; the limit on speed is meant for the default', rowCount, 1_000_000)
  .parse()
  .opts<{ rows: number }>();

const folder = scratchFolder();
writeFileSync(join(folder, 'bywhen.config.json'), JSON.stringify(SIMULATED_SCHEMA));

const tenth = await measure(folder, 'tenth', rows / 10, 1);
const whole = await measure(folder, 'whole', rows, 1);
const runs: [string, Run][] = [
  ['a tenth of the file', tenth],
  ['the whole file', whole],
  ['the same file again', await runImport(folder, 'whole', rows)],
  ['two rows an order, far apart', await measure(folder, 'line-items', rows, 2)],
];
const rate = (run: Run): number => Math.round(run.rows / run.seconds);
const peakMb = Math.max(...runs.map(([, run]) => run.peakMb));
const ratio = whole.seconds / tenth.seconds;

const runRows = runs.map(([name, run]) => [
  name,
  formatCount(run.rows),
  run.seconds.toFixed(1),
  formatCount(rate(run)),
  run.peakMb.toFixed(0),
]);
print(`${formatTable([['import', 'rows', 'seconds', 'rows a second', 'peak MB'], ...runRows])}\n`);
report([
  {
    name: 'rows a second',
    value: formatCount(rate(whole)),
    limit: `≥ ${formatCount(MIN_ROWS_PER_SECOND)}`,
    holds: rate(whole) >= MIN_ROWS_PER_SECOND,
  },
  {
    name: 'peak memory in any run',
    value: `${peakMb.toFixed(0)} MB`,
    limit: `< ${MAX_MEMORY_MB} MB`,
    holds: peakMb < MAX_MEMORY_MB,
  },
  {
    name: 'time for ten times the rows',
    value: `${ratio.toFixed(1)}×`,
    limit: `≤ ${MAX_TIME_RATIO}×`,
    holds: ratio <= MAX_TIME_RATIO,
  },
]);
