import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { formatCount, tell } from '../../cli/terminal.js';
import { openModelStore } from '../../models/stores/open.js';
import { loadLiveModel } from '../../models/stores/registry.js';
import { Child, type Timed } from '../child.js';
import type { Figure } from '../figures.js';
import { HISTORY, importSimulation } from './orders.js';

const MAX_MEMORY_MB = 700;
const MAX_SHARE_OF_RELEASE_1 = 0.6;
const MAX_TENFOLD_TIME = 5;
const MAX_TENFOLD_MEMORY_MB = 2000;
const MAX_LOAD_MS = 1000;
const SETTINGS_OF_RELEASE_1 = ['columns', 'cancelledStatuses', 'deliveredStatuses', 'timeZone', 'features', 'deadline'];

export interface Plan {
  orders: number;
  sellers: number;
  against?: string;
  tenfold?: boolean;
}

type Run = Timed<{ refusals: string[] }> & { folder: string; figure: Figure };

async function train(parent: string, count: number, sellers: number, maxMb: number): Promise<Run> {
  const folder = await importSimulation(parent, `scale-${count}`, { ...HISTORY, count, sellers });
  tell('Training on them.');
  const run = await Child.timeBywhen<Run['result']>(['train', '--force', '--models', 'models'], folder);
  const figure = {
    name: `train on ${formatCount(count)} orders of ${formatCount(sellers)} sellers`,
    value: `${run.seconds.toFixed(1)} s, ${run.peakMb.toFixed(0)} MB`,
    limit: `< ${maxMb} MB, and passes the gate`,
    holds: run.peakMb < maxMb && run.result.refusals.length === 0,
  };
  return { ...run, folder, figure };
}

function ratioFigure(name: string, ratio: number, limit: number): Figure {
  return { name, value: `${ratio.toFixed(2)}×`, limit: `≤ ${limit}×`, holds: ratio <= limit };
}

/** Release 1 reads the same store, without its events. */
async function againstRelease1({ folder, seconds }: Run, checkout: string): Promise<Figure[]> {
  const config = JSON.parse(readFileSync(join(folder, 'bywhen.config.json'), 'utf8'));
  const known = Object.fromEntries(SETTINGS_OF_RELEASE_1.map((name) => [name, config[name]]));
  writeFileSync(join(folder, 'release-1.json'), JSON.stringify(known));
  tell('Training release 1 on them.');
  const args = ['train', '--force', '--config', 'release-1.json', '--models', 'release-1'];
  const old = await Child.timeBywhen(args, folder, resolve(checkout));
  return [
    { name: 'release 1 on the same', value: `${old.seconds.toFixed(1)} s, ${old.peakMb.toFixed(0)} MB` },
    ratioFigure("time against release 1's", seconds / old.seconds, MAX_SHARE_OF_RELEASE_1),
  ];
}

/** Reading, verifying and decoding. It is this process's first load, so the code is as cold as in a new server. */
async function loadFigure(location: string): Promise<Figure> {
  const startMs = performance.now();
  if (!(await loadLiveModel(await openModelStore({ location })))) throw new Error(`${location} has no model.`);
  const loadMs = performance.now() - startMs;
  return {
    name: 'load the model',
    value: `${loadMs.toFixed(0)} ms`,
    limit: `< ${MAX_LOAD_MS} ms`,
    holds: loadMs < MAX_LOAD_MS,
  };
}

export async function measureScale(parent: string, { orders, sellers, against, tenfold }: Plan): Promise<Figure[]> {
  const run = await train(parent, orders, sellers, MAX_MEMORY_MB);
  const figures = [run.figure, await loadFigure(join(run.folder, 'models'))];
  if (against !== undefined) figures.push(...(await againstRelease1(run, against)));
  if (!tenfold) return figures;
  const large = await train(parent, 10 * orders, sellers, MAX_TENFOLD_MEMORY_MB);
  return [
    ...figures,
    large.figure,
    ratioFigure('time for ten times the orders', large.seconds / run.seconds, MAX_TENFOLD_TIME),
  ];
}
