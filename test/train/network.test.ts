import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs-core';
import { randomLcg } from 'd3-random';
import { beforeAll, describe, expect, test } from 'vitest';
import { Networks, toQuantiles } from '../../models/network.js';
import { selectBackend } from '../../train/network/backend.js';
import { descent } from '../../train/network/descent.js';
import { CensoredPinballLoss, pinball } from '../../train/network/loss.js';
import { outputsOf, Perceptron, reordered, startingLayers } from '../../train/network/perceptron.js';
import { encodeRows } from '../../train/network/rows.js';
import { makeOrders, train, workingBackends } from '../support/training.js';

const levels = [0.1, 0.5, 0.9];
const backends = await workingBackends();
const waves = (length, phase) => Float32Array.from({ length }, (_, index) => Math.sin(phase + 1.7 * index));

const gapOfOne = Math.log(Math.E - 1);
const delivered = (position) => ({ position, open: false });

describe('the slope of the loss, at the quantiles 1, 2 and 3', () => {
  /** At each quantile, from those at the outputs: a gap moves the quantile beyond it by its logistic function. */
  function slopesFor(target) {
    const gradient = new Float32Array(3);
    new CensoredPinballLoss(levels, 10).slope(Float32Array.of(gapOfOne, 2, gapOfOne), 0, target, gradient);
    const [low, high] = [-gradient[0], gradient[2]].map((slope) => slope / (1 - 1 / Math.E));
    return [low, gradient[1] - low - high, high].map((slope) => 3 * slope);
  }
  const closeTo = (values) => values.map((value) => expect.closeTo(value, 5));

  test('is that of pinball loss for a delivered order', () => {
    expect(slopesFor(delivered(2.5))).toEqual(closeTo([-0.1, -0.5, 0.1]));
  });

  test('sends the weight of an open order beyond the data', () => {
    const weight = (0.9 - 0.7) / (1 - 0.7);
    expect(slopesFor({ ...delivered(2.5), open: true })).toEqual(closeTo([-0.1, -0.5, weight - 0.9]));
  });

  test('is nothing for an order that was only just placed', () => {
    expect(slopesFor({ ...delivered(0), open: true })).toEqual(closeTo([0, 0, 0]));
  });
});

test('a gap that has all but closed can still be opened, and is pushed no further shut', () => {
  const slopeAt = (position) => {
    const gradient = new Float32Array(3);
    new CensoredPinballLoss(levels, 10).slope(Float32Array.of(0, 2, -12), 0, delivered(position), gradient);
    return 3 * gradient[2];
  };
  expect(slopeAt(3)).toBeCloseTo(-0.09, 5);
  expect(slopeAt(1)).toBeCloseTo(0, 5);
});

describe.each(backends)('on the %s backend', (backend) => {
  beforeAll(() => selectBackend(backend));
  const uniform = Array.from({ length: 1000 }, (_, row) => row / 1000);
  const others = uniform.map((_, row) => ((row * 617) % 1000) / 1000);

  /** The quantiles that descent finds for rows that all have the same input. */
  function quantilesOf(targets, steps = 1500) {
    const problem = {
      inputs: encodeRows(targets.length, 1, (_row, inputs) => inputs.fill(1)),
      targets,
      levels,
      beyond: 3,
    };
    const random = randomLcg(1);
    const start = startingLayers([1, 16], [-1, 0, 2], 1, random);
    const schedule = { batchSize: 64, dropout: 0.25, learningRate: 0.008 };
    const layers = descent(
      problem,
      targets.map((_, row) => (row * 383) % targets.length),
      start,
      schedule,
      random,
    )(steps);
    const quantiles = new Float64Array(3);
    toQuantiles(new Networks([layers]).forward(Float32Array.of(1)), 0, 1, quantiles);
    return [...quantiles];
  }

  const layersOf = () =>
    [4, 5, 3].map((units, index, all) => ({
      weights: waves((all[index - 1] ?? 3) * units, index),
      bias: waves(units, 9),
    }));
  /** The middle input is rare, since only the first of the rows has it. */
  const given = Float32Array.of(0.25, 1, -0.75);
  const rows = encodeRows(50, 3, (row, inputs) => inputs.set(row === 0 ? given : [1, 0, 1]));

  test("the server's forward pass equals the trainer's", () => {
    expect([...rows.columns]).toEqual([0, 2, 1]);
    const expected = [...outputsOf(layersOf(), rows, [0])].map((value) => expect.closeTo(value, 5));
    expect([...new Networks([layersOf()]).forward(given)]).toEqual(expected);
  });

  test('the gradient of the loss through the network matches finite differences', () => {
    const layers = reordered(layersOf(), rows);
    const quantiles = new Float64Array(3);
    const lossNow = () => {
      toQuantiles(new Networks([reordered(layers, rows, true)]).forward(given), 0, 1, quantiles);
      return levels.reduce((sum, alpha, k) => sum + pinball(alpha, 0.4, quantiles[k]) / 3, 0);
    };
    const gradients = layers.flatMap(({ weights, bias }) => [weights, bias]).map((values) => values.map(() => 7));
    tf.tidy(() => {
      const network = new Perceptron(layers, rows, 1);
      const atOutput = new Float32Array(3);
      const outputs = network.forward(Int32Array.of(0), tf.ones([1, 4]));
      new CensoredPinballLoss(levels, 10).slope(outputs, 0, delivered(0.4), atOutput);
      network.backward(atOutput, gradients);
    });
    for (const [index, values] of layers.flatMap(({ weights, bias }) => [weights, bias]).entries()) {
      const numeric = values.map((value, at) => {
        const [up, down] = [1e-3, -1e-3].map((step) => {
          values[at] = value + step;
          return lossNow();
        });
        values[at] = value;
        return (up - down) / 2e-3;
      });
      expect(Math.max(...numeric.map(Math.abs))).toBeGreaterThan(0.001);
      expect([...gradients[index]]).toEqual([...numeric].map((value) => expect.closeTo(value, 3)));
    }
  });

  test('descent finds the quantiles of a uniform distribution with half its rows censored, and leaks no tensor', () => {
    const censored = uniform.map((wait, row) => ({
      ...delivered(Math.min(wait, others[row])),
      open: others[row] < wait,
    }));
    const before = tf.memory().numTensors;
    expect(quantilesOf(censored)).toEqual(levels.map((level) => expect.closeTo(level, 1)));
    expect(tf.memory().numTensors).toBe(before);
  });

  test('a training step uses only kernels that tfjs-node 4.22 registers', async () => {
    const registered = JSON.parse(readFileSync(new URL('../fixtures/tfjs-node-4.22-kernels.json', import.meta.url)));
    const { kernelNames } = await tf.profile(() => void quantilesOf([delivered(1)], 2));
    // The profile names a fused product by the op that wraps its kernel.
    const kernels = kernelNames.map((name) => (name === 'fusedMatMul__op' ? tf._FusedMatMul : name));
    expect(kernels).toContain('BatchMatMul');
    expect(kernels.filter((name) => !registered.includes(name))).toEqual([]);
  });

  test('the same seed gives the same model whatever the order of the rows, and another seed does not', () => {
    const orders = makeOrders(300);
    const { parameters } = train(orders);
    expect(train(orders.toReversed()).parameters).toEqual(parameters);
    expect(train(orders, { seed: 2 }).parameters.networks).not.toEqual(parameters.networks);
  });
});

test.skipIf(backends.includes('native'))('forcing a native backend that does not load names the remedy', async () => {
  await expect(selectBackend('native')).rejects.toThrow(/--backend wasm/);
});
