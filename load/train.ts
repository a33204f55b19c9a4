import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { formatCount } from '../cli/terminal.js';
import { formatInstant } from '../core/instants.js';
import { DAY_MS } from '../core/spans.js';
import { quantileOf } from '../core/statistics.js';
import type { Model } from '../models/model.js';
import type { Scores } from '../models/scores.js';
import { bywhen, CHECKOUT, describeRun, type Site, type Timed } from './child.js';
import { type Figure, figure, ratioFigure, rounded } from './figures.js';
import { alternate, readFlags, runScenarios } from './harness.js';
import { AGAINST, buildsOf, HISTORY, importedShop, inPostgres, KEEP, liveModelIn, workFolder } from './shop.js';
import { jumpsOf } from './train/jumps.js';
import { lossesBesideTruth, lossNextWeek } from './train/losses.js';

const flags = readFlags(
  'Measures the whole "train" command. Scenarios: against, jumps, scale, accuracy. The limits are meant for the default sizes.',
  {
    folder: ['', 'time training on the configuration and orders in this folder instead'],
    against: AGAINST,
    timed: [3000, 'against and jumps: orders', 100],
    rounds: [3, 'against: how often each build trains'],
    nights: [8, 'jumps: nights in a row to train on', 2],
    orders: [1_000_000, 'scale: orders', 1000],
    sellers: [200_000, 'scale: sellers', 10],
    tenfold: [false, 'scale: also train on ten times the orders'],
    postgres: [false, 'scale: also train from Postgres'],
    scored: [200_000, 'accuracy: orders to evaluate on', 100],
    keep: KEEP,
  },
  'folder',
);

const work = workFolder(flags.keep);
const outputs = workFolder();

type Run = Timed<{ refusals: string[] }> & { output: string };

/** Each run publishes under a new `output` folder, so it meets no earlier model and leaves none behind. */
async function timeTraining(site: Site, ...more: string[]): Promise<Run> {
  const output = mkdtempSync(join(outputs, 'run-'));
  const args = ['train', '--force', '--models', join(output, '.bywhen', 'models'), ...more];
  return { ...(await bywhen<Run['result']>(site, ...args)), output };
}

async function* against(): AsyncIterable<Figure> {
  const sites: Site[] = [];
  for (const checkout of buildsOf(flags.against)) {
    const own = flags.folder && { folder: flags.folder, checkout };
    sites.push(own || (await importedShop(work, { ...HISTORY, count: flags.timed }, checkout)));
  }
  const runs = await alternate(flags.rounds, sites, timeTraining);
  yield ratioFigure("seconds, against the other build's", runs, (run) => run.seconds, ['≤', flags.folder ? 1 : 0.5]);
  yield ratioFigure("peak MB, against the other build's", runs, (run) => run.peakMb);
}

/** How far a customer's date moves from one night's model to the next, though nothing about the business has changed. */
async function* jumps(): AsyncIterable<Figure> {
  const past = { ...HISTORY, count: flags.timed, sellers: Math.ceil(flags.timed / 4) };
  const builds: Float64Array[][] = [];
  for (const checkout of buildsOf(flags.against)) {
    const shop = await importedShop(work, past, checkout);
    const nightly: Model[] = [];
    for (let daysAgo = flags.nights - 1; daysAgo >= 0; daysAgo--) {
      const { output } = await timeTraining(shop, '--as-of', formatInstant(past.endMs - daysAgo * DAY_MS));
      nightly.push(await liveModelIn(output));
    }
    builds.push([jumpsOf(nightly, past)]);
  }
  for (const level of [0.5, 0.95]) {
    const name = `the 80% bound's nightly move in %, at the ${100 * level}th percentile`;
    const percent = (moves: Float64Array): number => 100 * quantileOf(moves, level);
    yield flags.against ? ratioFigure(name, builds, percent, ['≤', 0.5]) : figure(name, percent(builds[0][0]), '');
  }
}

async function* own(): AsyncIterable<Figure> {
  const run = await timeTraining({ folder: flags.folder, checkout: CHECKOUT });
  yield { name: `train in ${flags.folder}`, value: describeRun(run) };
}

/** Gives the runs too: that on the orders, and with `--tenfold` that on ten times as many. */
async function* fromStore(store: 'SQLite' | 'Postgres'): AsyncGenerator<Figure, Run[]> {
  const runs: Run[] = [];
  for (const count of flags.tenfold ? [flags.orders, 10 * flags.orders] : [flags.orders]) {
    const shop = await importedShop(work, { ...HISTORY, count, sellers: flags.sellers });
    const run = await timeTraining(shop, ...(store === 'Postgres' ? ['--orders', await inPostgres(shop)] : []));
    const maxMb = runs.push(run) === 1 ? 700 : 2000;
    const holds = run.peakMb < maxMb && run.result.refusals.length === 0;
    const name = `${formatCount(count)} orders from ${store}`;
    yield { name, value: describeRun(run), limit: `< ${maxMb} MB, and passes the gate`, holds };
  }
  if (flags.tenfold) yield figure('time for ten times the orders', runs[1].seconds / runs[0].seconds, '×', ['≤', 5]);
  return runs;
}

async function* scale(): AsyncIterable<Figure> {
  const [run, tenfold] = yield* fromStore('SQLite');
  // It is this process's first load, so the code is as cold as in a new server.
  const startMs = performance.now();
  const model = await liveModelIn(run.output);
  yield figure('reading, verifying and decoding the model', performance.now() - startMs, ' ms', ['<', 1000]);
  if (tenfold) {
    const past = { ...HISTORY, count: flags.orders, sellers: flags.sellers };
    const losses = [await liveModelIn(tenfold.output), model].map((one) => [lossNextWeek(one, past)]);
    yield ratioFigure("next week's pinball seconds with ten times the orders", losses, Number, ['≤', 1.01]);
  }
  if (flags.postgres) yield* fromStore('Postgres');
}

async function* accuracy(): AsyncIterable<Figure> {
  const simulation = { ...HISTORY, count: flags.scored };
  const shop = await importedShop(work, simulation);
  const { result } = await bywhen<Scores>(shop, 'evaluate', '--split', 'shuffled', '--out', 'scored.csv');
  const name = `coverage deviation on ${formatCount(result.orders)} orders (noise ${rounded(result.coverageNoise)})`;
  yield figure(name, result.coverageDeviation, '', ['≤', 0.003]);
  const [ours, truth] = lossesBesideTruth(join(shop.folder, 'scored.csv'), simulation);
  yield ratioFigure("pinball seconds, against the true quantiles'", [[ours], [truth]], Number, ['≤', 1.05]);
}

const compared = { against: flags.against ? against : 'needs --against' };
await runScenarios(flags.folder ? { ...compared, own } : { ...compared, jumps, scale, accuracy });
