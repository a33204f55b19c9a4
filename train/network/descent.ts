import * as tf from '@tensorflow/tfjs-core';
import type { Layer } from '../../models/parameters.js';
import { AdamW } from './adamw.js';
import { CensoredPinballLoss, type Target } from './loss.js';
import { Perceptron, reordered } from './perceptron.js';
import type { Rows } from './rows.js';

export interface Problem {
  inputs: Rows;
  targets: Target[];
  levels: number[];
  /** A position past all the data. */
  beyond: number;
}

/** Trains on until so many steps have been taken in all, and gives the network. */
export type Descent = (steps: number) => Layer[];

const WEIGHT_DECAY = 0.05;

/**
 * Trains one network by minibatch gradient descent, going round `rows`, which must be shuffled. The same arguments and
 * backend give the same layers.
 */
export function descent(
  { inputs, targets, levels, beyond }: Problem,
  rows: number[],
  start: Layer[],
  { batchSize, dropout, learningRate }: { batchSize: number; dropout: number; learningRate: number },
  random: () => number,
): Descent {
  const layers = reordered(start, inputs);
  const network = new Perceptron(layers, inputs, batchSize);
  const optimizers = layers.flatMap(({ weights, bias }) => [
    new AdamW(weights, WEIGHT_DECAY, learningRate),
    new AdamW(bias, 0, learningRate),
  ]);
  const gradients = optimizers.map(({ average }) => new Float32Array(average.length));
  const loss = new CensoredPinballLoss(levels, beyond);
  const atOutput = new Float32Array(batchSize * levels.length);
  // Only the first hidden layer drops units, since noise just before the outputs blurs the quantiles.
  const maskLength = batchSize * start[0].bias.length;
  // Masks are windows at random places in one pool, since drawing each afresh would take longer than the step.
  const maskPool = new Float32Array(4 * maskLength).map(() => (random() < dropout ? 0 : 1 / (1 - dropout)));
  let taken = 0;

  const findGradients = (): void => {
    const batch = new Int32Array(batchSize).map((_, at) => rows[(taken * batchSize + at) % rows.length]);
    const maskStart = Math.floor(random() * (maskPool.length - maskLength));
    const mask = tf.tensor2d(maskPool.subarray(maskStart, maskStart + maskLength), [batchSize, maskLength / batchSize]);
    const outputs = network.forward(batch, mask);
    for (let at = 0; at < batchSize; at++) loss.slope(outputs, at * levels.length, targets[batch[at]], atOutput);
    network.backward(atOutput, gradients);
  };
  return (steps) => {
    while (taken < steps) {
      tf.tidy(findGradients);
      taken++;
      for (const [index, optimizer] of optimizers.entries()) optimizer.move(gradients[index], taken);
    }
    const averages = layers.map((_, at) => ({
      weights: new Float32Array(optimizers[2 * at].average),
      bias: new Float32Array(optimizers[2 * at + 1].average),
    }));
    return reordered(averages, inputs, true);
  };
}
