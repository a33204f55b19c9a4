import { join } from 'node:path';
import { formatCount, tell } from '../../cli/terminal.js';
import { startPostgres } from '../../test/support/postgres.js';
import type { Figure } from '../figures.js';
import { liveModelAt } from '../models.js';
import { copyOrders } from '../orders.js';
import { lossesNextWeek } from './next-week.js';
import { HISTORY, importSimulation } from './orders.js';
import { againstRelease1, describeRun, type Run, ratioFigure, timeTraining } from './run.js';

const MAX_MEMORY_MB = 700;
const MAX_SHARE_OF_RELEASE_1 = 0.6;
const MAX_TENFOLD_TIME = 5;
const MAX_TENFOLD_MEMORY_MB = 2000;
const MAX_TENFOLD_LOSS = 1.01;
const MAX_LOAD_MS = 1000;

export interface Plan {
  orders: number;
  sellers: number;
  against?: string;
  tenfold?: boolean;
  postgres?: boolean;
}

interface Size {
  count: number;
  folder: string;
  maxMb: number;
}

/** Reading, verifying and decoding. It is this process's first load, so the code is as cold as in a new server. */
async function loadFigure(run: Run): Promise<Figure> {
  const startMs = performance.now();
  await liveModelAt(run.models);
  const loadMs = performance.now() - startMs;
  return {
    name: 'load the model',
    value: `${loadMs.toFixed(0)} ms`,
    limit: `< ${MAX_LOAD_MS} ms`,
    holds: loadMs < MAX_LOAD_MS,
  };
}

/** Trains on each size in turn, from the store that `flagsFor` prepares and names. */
async function fromStore(
  store: string,
  sizes: Size[],
  flagsFor: (size: Size) => Promise<string[]>,
): Promise<{ runs: Run[]; figures: Figure[] }> {
  const runs: Run[] = [];
  const figures: Figure[] = [];
  for (const size of sizes) {
    const flags = await flagsFor(size);
    const name = `${formatCount(size.count)} orders from ${store}`;
    tell(`Training on ${name}.`);
    const run = await timeTraining(size.folder, flags);
    const holds = run.peakMb < size.maxMb && run.result.refusals.length === 0;
    runs.push(run);
    figures.push({ name, value: describeRun(run), limit: `< ${size.maxMb} MB, and passes the gate`, holds });
  }
  if (runs.length > 1) {
    figures.push(ratioFigure('time for ten times the orders', runs[1].seconds / runs[0].seconds, MAX_TENFOLD_TIME));
  }
  return { runs, figures };
}

async function fromPostgres(sizes: Size[]): Promise<Figure[]> {
  const postgres = await startPostgres();
  const copied = async ({ count, folder }: Size): Promise<string[]> => {
    tell(`Copying ${formatCount(count)} orders to Postgres.`);
    const url = await postgres.newDatabase();
    await copyOrders(join(folder, '.bywhen', 'orders.db'), url);
    return ['--orders', url];
  };
  return (await fromStore('Postgres', sizes, copied).finally(() => postgres.stop())).figures;
}

async function lossFigures(runs: Run[], { orders: count, sellers }: Plan): Promise<Figure[]> {
  const { orders, losses } = lossesNextWeek(await Promise.all(runs.map(({ models }) => liveModelAt(models))), {
    ...HISTORY,
    count,
    sellers,
  });
  return [
    {
      name: `pinball loss on ${formatCount(orders)} orders of the next week`,
      value: losses.map((seconds) => `${seconds.toFixed(0)} s`).join(', then '),
    },
    ratioFigure('loss with ten times the orders', losses[1] / losses[0], MAX_TENFOLD_LOSS),
  ];
}

export async function measureScale(parent: string, plan: Plan): Promise<Figure[]> {
  const { orders, sellers, against, tenfold, postgres } = plan;
  const sizeOf = async (count: number, maxMb: number): Promise<Size> => ({
    count,
    maxMb,
    folder: await importSimulation(parent, { ...HISTORY, count, sellers }),
  });
  const sizes = [await sizeOf(orders, MAX_MEMORY_MB)];
  if (tenfold) sizes.push(await sizeOf(10 * orders, MAX_TENFOLD_MEMORY_MB));
  const { runs, figures } = await fromStore('SQLite', sizes, async () => []);
  return [
    ...figures,
    await loadFigure(runs[0]),
    ...(tenfold ? await lossFigures(runs, plan) : []),
    ...(against === undefined ? [] : await againstRelease1(sizes[0].folder, runs[0], against, MAX_SHARE_OF_RELEASE_1)),
    ...(postgres ? await fromPostgres(sizes) : []),
  ];
}

/** A store of your own: with its events it should train no slower than release 1 does without them. */
export async function measureOwn(folder: string, against: string | undefined): Promise<Figure[]> {
  const run = await timeTraining(folder);
  const beside = against === undefined ? [] : await againstRelease1(folder, run, against, 1);
  return [{ name: `train in ${folder}`, value: describeRun(run) }, ...beside];
}
