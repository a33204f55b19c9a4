import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { formatCount, tell } from '../../cli/terminal.js';
import { mean } from '../../core/statistics.js';
import type { Scores } from '../../models/scores.js';
import { type Simulation, simulate } from '../../simulator/marketplace.js';
import { Child } from '../child.js';
import type { Figure } from '../figures.js';
import { cappedLoss } from './next-week.js';
import { HISTORY, importSimulation } from './orders.js';

const MAX_COVERAGE_DEVIATION = 0.003;
const MAX_LOSS_RATIO = 1.05;
/** True quantiles are slow to compute, so one scored order in this many is compared with them. */
const STRIDE = 10;

interface Predictions {
  alphas: number[];
  quantilesById: Map<string, number[]>;
}

/** Every `STRIDE`th row of what `evaluate --out` wrote. Simulated ids need no quoting. */
async function readPredictions(path: string): Promise<Predictions> {
  const predictions: Predictions = { alphas: [], quantilesById: new Map() };
  let row = 0;
  for await (const line of createInterface(createReadStream(path))) {
    if (row++ % STRIDE !== 0) continue;
    const [id, ...cells] = line.split(',');
    if (row === 1) predictions.alphas = cells.map((name) => Number(name.slice('q'.length)));
    else predictions.quantilesById.set(id, cells.map(Number));
  }
  return predictions;
}

function lossFigure(simulation: Simulation, { alphas, quantilesById }: Predictions): Figure {
  const own: number[] = [];
  const truth: number[] = [];
  for (const { order, trueQuantileSeconds } of simulate(simulation)) {
    const quantiles = quantilesById.get(order.id);
    if (!quantiles) continue;
    own.push(cappedLoss(order, simulation.endMs, alphas, quantiles));
    truth.push(cappedLoss(order, simulation.endMs, alphas, alphas.map(trueQuantileSeconds)));
  }
  const ratio = mean(own) / mean(truth);
  return {
    name: `pinball loss on ${formatCount(own.length)} of them`,
    value: `${mean(own).toFixed(0)} s, ${ratio.toFixed(3)}× the true quantiles' ${mean(truth).toFixed(0)} s`,
    limit: `≤ ${MAX_LOSS_RATIO}×`,
    holds: ratio <= MAX_LOSS_RATIO,
  };
}

export async function measureAccuracy(parent: string, count: number): Promise<Figure[]> {
  const simulation = { ...HISTORY, count };
  const folder = await importSimulation(parent, simulation);
  tell('Evaluating on them.');
  const args = ['evaluate', '--split', 'shuffled', '--out', 'scored.csv'];
  const { orders, coverageDeviation, coverageNoise } = (await Child.timeBywhen<Scores>(args, folder)).result;
  tell('Computing the true quantiles.');
  return [
    {
      name: `coverage deviation on ${formatCount(orders)} scored orders`,
      value: `${coverageDeviation.toFixed(4)} (noise ${coverageNoise.toFixed(4)})`,
      limit: `≤ ${MAX_COVERAGE_DEVIATION}`,
      holds: coverageDeviation <= MAX_COVERAGE_DEVIATION,
    },
    lossFigure(simulation, await readPredictions(join(folder, 'scored.csv'))),
  ];
}
