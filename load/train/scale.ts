import { join } from 'node:path';
import { formatCount, tell } from '../../cli/terminal.js';
import { openModelStore } from '../../models/stores/open.js';
import { loadLiveModel } from '../../models/stores/registry.js';
import { Child } from '../child.js';
import type { Figure } from '../figures.js';
import { HISTORY, importSimulation } from './orders.js';

/** For ten times the orders. */
const MAX_TIME_RATIO = 12;
const MAX_MEMORY_MB = 2000;
const MAX_LOAD_MS = 1000;

interface Run {
  figure: Figure;
  seconds: number;
  peakMb: number;
  models: string;
}

async function train(parent: string, count: number, sellers: number): Promise<Run> {
  const folder = await importSimulation(parent, `scale-${count}`, { ...HISTORY, count, sellers });
  tell('Training on them.');
  const args = ['train', '--force', '--models', 'models'];
  const { result, seconds, peakMb } = await Child.timeBywhen<{ refusals: string[] }>(args, folder);
  const figure = {
    name: `train on ${formatCount(count)} orders of ${formatCount(sellers)} sellers`,
    value: `${seconds.toFixed(1)} s, ${peakMb.toFixed(0)} MB`,
    limit: 'passes the gate',
    holds: result.refusals.length === 0,
  };
  return { figure, seconds, peakMb, models: join(folder, 'models') };
}

/** Reading, verifying and decoding. It is this process's first load, so the code is as cold as in a new server. */
async function timeLoadMs(location: string): Promise<number> {
  const startMs = performance.now();
  if (!(await loadLiveModel(await openModelStore({ location })))) throw new Error(`${location} has no model.`);
  return performance.now() - startMs;
}

export async function measureScale(folder: string, orders: number, sellers: number): Promise<Figure[]> {
  const tenth = await train(folder, Math.round(orders / 10), Math.round(sellers / 10));
  const whole = await train(folder, orders, sellers);
  const ratio = whole.seconds / tenth.seconds;
  const loadMs = await timeLoadMs(whole.models);
  return [
    tenth.figure,
    whole.figure,
    {
      name: 'time for ten times the orders',
      value: `${ratio.toFixed(1)}×`,
      limit: `≤ ${MAX_TIME_RATIO}×`,
      holds: ratio <= MAX_TIME_RATIO,
    },
    {
      name: 'peak memory',
      value: `${whole.peakMb.toFixed(0)} MB`,
      limit: `< ${MAX_MEMORY_MB} MB`,
      holds: whole.peakMb < MAX_MEMORY_MB,
    },
    {
      name: 'load the larger model',
      value: `${loadMs.toFixed(0)} ms`,
      limit: `< ${MAX_LOAD_MS} ms`,
      holds: loadMs < MAX_LOAD_MS,
    },
  ];
}
