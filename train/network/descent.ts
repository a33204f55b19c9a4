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

const WEIGHT_DECAY = 0.05;
const RATE = 0.003;
const WARM_UP_STEPS = 10;
/** The rate falls with the root of the steps, from about this many on. */
const SLOWING_STEPS = 300;

/** Each of `rows` once in a random order, then again in another, for ever. */
function* shuffled(rows: Int32Array, random: () => number): Generator<number, never> {
  for (;;) {
    for (let left = rows.length; left > 0; left--) {
      const pick = Math.floor(random() * left);
      const row = rows[pick];
      rows[pick] = rows[left - 1];
      rows[left - 1] = row;
      yield row;
    }
  }
}

/** Trains one network by minibatch gradient descent. The same arguments and backend give the same layers. */
export class Descent {
  private steps = 0;
  private readonly batchSize: number;
  private readonly layers: Layer[];
  private readonly optimizers: AdamW[];
  private readonly loss: CensoredPinballLoss;
  private readonly order: Generator<number, never>;
  private readonly network: Perceptron;
  private readonly gradient: Float32Array;
  /** Masks are windows at random places in one pool, since drawing each afresh would take longer than the step. */
  private readonly maskPool: Float32Array;

  constructor(
    private readonly problem: Problem,
    rows: number[],
    start: Layer[],
    { batchSize, dropout }: { batchSize: number; dropout: number },
    private readonly random: () => number,
    /** The steps that made `start`, if it has learned already. */
    private readonly stepsBefore = 0,
  ) {
    this.batchSize = batchSize;
    this.layers = reordered(start, problem.inputs);
    this.optimizers = this.layers.flatMap(({ weights, bias }) => [
      new AdamW(weights, WEIGHT_DECAY, stepsBefore),
      new AdamW(bias, 0, stepsBefore),
    ]);
    this.loss = new CensoredPinballLoss(problem.levels, problem.beyond);
    this.order = shuffled(Int32Array.from(rows), random);
    this.network = new Perceptron(this.layers, problem.inputs, batchSize);
    this.gradient = new Float32Array(batchSize * problem.levels.length);
    this.maskPool = new Float32Array(4 * batchSize * Math.max(...start.map(({ bias }) => bias.length)));
    for (let at = 0; at < this.maskPool.length; at++) this.maskPool[at] = random() < dropout ? 0 : 1 / (1 - dropout);
  }

  /** Goes on until it has taken so many steps in all, and gives the network as it then stands. */
  runUntil(steps: number): Layer[] {
    while (this.steps < steps) tf.tidy(() => this.step());
    const averages = this.optimizers.map(({ average }) => average);
    const layers = this.layers.map((_, layer) => ({ weights: averages[2 * layer], bias: averages[2 * layer + 1] }));
    return reordered(layers, this.problem.inputs, true);
  }

  private step(): void {
    const { problem, network, gradient } = this;
    const rows = Array.from({ length: this.batchSize }, () => this.order.next().value);
    const outputs = network.forward(rows, this.drawMask(this.layers[0].bias.length));
    for (const [at, row] of rows.entries())
      this.loss.slope(outputs, at * problem.levels.length, problem.targets[row], gradient);
    const warmth = Math.min(1, ++this.steps / WARM_UP_STEPS);
    const rate = (RATE * warmth) / Math.sqrt(1 + (this.stepsBefore + this.steps) / SLOWING_STEPS);
    network.backward(gradient, (index, slopes) => this.optimizers[index].step(slopes, rate));
  }

  /** Only the first hidden layer drops units, since noise just before the outputs blurs the quantiles. */
  private drawMask(units: number): tf.Tensor2D {
    const size = this.batchSize * units;
    const start = Math.floor(this.random() * (this.maskPool.length - size));
    return tf.tensor2d(this.maskPool.subarray(start, start + size), [this.batchSize, units]);
  }
}

const FORWARD_ROWS = 512;

/** A network's outputs for some of the rows, one row after another. */
export function outputsOf(layers: Layer[], inputs: Rows, rows: number[]): Float32Array {
  const count = layers[layers.length - 1].bias.length;
  const outputs = new Float32Array(rows.length * count);
  const network = new Perceptron(reordered(layers, inputs), inputs, FORWARD_ROWS);
  for (let first = 0; first < rows.length; first += FORWARD_ROWS) {
    tf.tidy(() => outputs.set(network.forward(rows.slice(first, first + FORWARD_ROWS)), first * count));
  }
  return outputs;
}
