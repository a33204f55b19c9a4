import * as tf from '@tensorflow/tfjs-core';
import { randomLcg, randomNormal } from 'd3-random';
import type { Layer } from '../../models/parameters.js';
import { AdamW } from './adamw.js';
import { CensoredPinballLoss } from './loss.js';
import { Perceptron } from './perceptron.js';
import { SparseRows } from './rows.js';

export interface Problem {
  width: number;
  encode(row: number, inputs: Float32Array): void;
  positions: Float64Array;
  open: boolean[];
  levels: number[];
  /** The position of each level among all rows, where the network starts. */
  startQuantiles: number[];
  beyond: number;
}

export interface Schedule {
  hiddenUnits: number[];
  steps: number;
  /** The last steps run without dropout, whose noise blurs the fit and leaves the quantiles too far apart. */
  settlingSteps: number;
  batchSize: number;
  seed: number;
  onStep?(done: number, loss: number): void;
}

/** The network is held back hard: one that fits last month closely is worse next week. */
const DROPOUT = 0.25;
const WEIGHT_DECAY = 0.05;
const PEAK_RATE = 0.003;
const WARM_UP_SHARE = 0.15;
const MIN_START_GAP = 0.01;

function startingLayers(
  { width, levels, startQuantiles }: Problem,
  hiddenUnits: number[],
  random: () => number,
): Layer[] {
  const normal = randomNormal.source(random)();
  const widths = [width, ...hiddenUnits];
  const hidden = hiddenUnits.map((units, layer) => ({
    weights: Float32Array.from({ length: widths[layer] * units }, () => normal() * Math.sqrt(1 / widths[layer])),
    bias: new Float32Array(units),
  }));
  const middle = levels.indexOf(0.5);
  const bias = Float32Array.from(startQuantiles, (quantile, k) => {
    const gap = Math.max(Math.abs(quantile - startQuantiles[k + Math.sign(middle - k)]), MIN_START_GAP);
    return k === middle ? quantile : gap + Math.log(-Math.expm1(-gap));
  });
  return [...hidden, { weights: new Float32Array(widths[hiddenUnits.length] * levels.length), bias }];
}

/** Every row once in a random order, then again in another, for ever. */
function* shuffledRows(count: number, random: () => number): Generator<number, never> {
  const rows = Int32Array.from({ length: count }, (_, row) => row);
  for (;;) {
    for (let left = count; left > 0; left--) {
      const pick = Math.floor(random() * left);
      const row = rows[pick];
      rows[pick] = rows[left - 1];
      rows[left - 1] = row;
      yield row;
    }
  }
}

/** One cycle: straight up, then straight down to zero. */
function rateAt(progress: number): number {
  return PEAK_RATE * Math.min(progress / WARM_UP_SHARE, (1 - progress) / (1 - WARM_UP_SHARE));
}

/** Trains a network by minibatch gradient descent. The same problem, schedule and backend give the same layers. */
export function descend(
  problem: Problem,
  { hiddenUnits, steps, settlingSteps, batchSize, seed, onStep }: Schedule,
): Layer[] {
  const { width, positions, open, levels } = problem;
  const random = randomLcg(seed);
  const network = new Perceptron(startingLayers(problem, hiddenUnits, random));
  const optimizer = new AdamW(network.variables, WEIGHT_DECAY);
  const loss = new CensoredPinballLoss(levels, problem.beyond);
  const order = shuffledRows(positions.length, random);
  // Masks are windows at random places in one pool, since drawing each afresh would take longer than the step.
  const maskSize = batchSize * Math.max(...hiddenUnits);
  const pool = Float32Array.from({ length: 4 * maskSize }, () => (random() < DROPOUT ? 0 : 1 / (1 - DROPOUT)));
  const drawMask = (units: number): tf.Tensor2D => {
    const start = Math.floor(random() * (pool.length - maskSize));
    return tf.tensor2d(pool.subarray(start, start + batchSize * units), [batchSize, units]);
  };
  const keepAll = (units: number): tf.Tensor2D => tf.ones([batchSize, units]);
  const allRows = new SparseRows(positions.length, width, problem.encode);
  const batch = { byRow: new Float32Array(batchSize * width), byColumn: new Float32Array(batchSize * width) };
  const gradient = new Float32Array(batchSize * levels.length);

  for (let step = 0; step < steps; step++) {
    const rows = Array.from({ length: batchSize }, () => order.next().value);
    allRows.fill(rows, batch);
    tf.tidy(() => {
      const masks = hiddenUnits.map(step < steps - settlingSteps ? drawMask : keepAll);
      const activations = network.forward(tf.tensor2d(batch.byRow, [batchSize, width]), masks);
      const outputs = activations[activations.length - 1].dataSync() as Float32Array;
      let total = 0;
      for (const [at, row] of rows.entries()) {
        total += loss.evaluate(outputs, at * levels.length, positions[row], open[row], gradient);
      }
      const atOutput = tf.tensor2d(gradient, [batchSize, levels.length]);
      const gradients = network.backward(activations, masks, atOutput, tf.tensor2d(batch.byColumn, [width, batchSize]));
      optimizer.step(gradients, rateAt((step + 0.5) / steps));
      onStep?.(step + 1, total / batchSize);
    });
  }
  const layers = network.toLayers();
  network.dispose();
  optimizer.dispose();
  return layers;
}
