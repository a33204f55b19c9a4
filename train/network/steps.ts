import * as tf from '@tensorflow/tfjs-core';
import type { Layer } from '../../models/parameters.js';
import { type AdamW, moveWeights } from './adamw.js';
import { CensoredPinballLoss, type Targets } from './loss.js';
import { Perceptron } from './perceptron.js';
import type { Rows } from './rows.js';
import { type Tasks, workThrough } from './tasks.js';

export interface Problem {
  inputs: Rows;
  targets: Targets;
  levels: number[];
  /** A position past all the data. */
  beyond: number;
}

/**
 * Some steps of a descent, as plain data that can go to another thread. A step is two rounds of tasks: each part of
 * the batch gives a gradient, and then each part of the weights moves. The parts do not depend on who takes them.
 */
export interface Steps {
  problem: Problem;
  /** For each layer's weights, and then its bias. */
  optimizers: AdamW[];
  /** For each part of a batch, one for each of the optimizers. */
  gradients: Float32Array[][];
  /** Masks are windows at random places in one pool, since drawing each afresh would take longer than the step. */
  maskPool: Float32Array;
  partRows: number;
  /** How many steps were taken before these. */
  taken: number;
  /** For each step: its batch, and where its mask starts. */
  rows: Int32Array;
  maskStarts: Int32Array;
  /** Gets each optimizer's average after the last step. */
  result: Float32Array[];
  tasks: Tasks;
}

const RATE = 0.003;
const WARM_UP_STEPS = 10;
/** The rate falls with the root of the steps, from about this many on. */
const SLOWING_STEPS = 300;

/** From each layer's weights and then its bias. */
export function layersOf(arrays: Float32Array[]): Layer[] {
  return Array.from({ length: arrays.length / 2 }, (_, at) => ({ weights: arrays[2 * at], bias: arrays[2 * at + 1] }));
}

function movePart({ optimizers, gradients, taken, maskStarts, result }: Steps, step: number, part: number): void {
  const warmth = Math.min(1, step / WARM_UP_STEPS);
  for (const [index, optimizer] of optimizers.entries()) {
    const rate = (RATE * warmth) / Math.sqrt(1 + (optimizer.stepsBefore + step) / SLOWING_STEPS);
    const share = optimizer.weights.length / gradients.length;
    const first = (part * share) | 0;
    const end = ((part + 1) * share) | 0;
    const sum = gradients[part][index];
    for (const { [index]: other } of gradients) {
      if (other !== sum) for (let at = first; at < end; at++) sum[at] += other[at];
    }
    moveWeights(optimizer, sum, { step, rate, first, end });
    if (step === taken + maskStarts.length) result[index].set(optimizer.average.subarray(first, end), first);
  }
}

/** Works on the steps, beside any other thread that does, until they are all taken. */
export function takeSteps(steps: Steps): void {
  const { problem, optimizers, gradients, maskPool, partRows } = steps;
  const { inputs, targets, levels, beyond } = problem;
  const network = new Perceptron(layersOf(optimizers.map(({ weights }) => weights)), inputs, partRows);
  const loss = new CensoredPinballLoss(levels, beyond);
  const atOutput = new Float32Array(partRows * levels.length);
  const units = optimizers[1].weights.length;

  const findGradient = (step: number, part: number): void => {
    const first = (step * gradients.length + part) * partRows;
    const rows = steps.rows.subarray(first, first + partRows);
    const maskStart = steps.maskStarts[step] + part * partRows * units;
    // Only the first hidden layer drops units, since noise just before the outputs blurs the quantiles.
    const mask = tf.tensor2d(maskPool.subarray(maskStart, maskStart + partRows * units), [partRows, units]);
    const outputs = network.forward(rows, mask);
    for (let at = 0; at < partRows; at++) {
      const target = { position: targets.positions[rows[at]], open: targets.open[rows[at]] === 1 };
      loss.slope(outputs, at * levels.length, target, atOutput);
    }
    network.backward(atOutput, gradients[part]);
  };
  workThrough(steps.tasks, (round, part) => {
    const step = Math.floor(round / 2);
    if (round % 2 === 0) tf.tidy(() => findGradient(step, part));
    else movePart(steps, steps.taken + step + 1, part);
  });
}
