import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs-core';
import { beforeAll, describe, expect, test } from 'vitest';
import { Encoder } from '../../models/encoder.js';
import { Network, toQuantiles } from '../../models/network.js';
import { TimeScale } from '../../models/time-scale.js';
import { selectBackend } from '../../train/network/backend.js';
import { descend } from '../../train/network/descend.js';
import { CensoredPinballLoss } from '../../train/network/loss.js';
import { Perceptron } from '../../train/network/perceptron.js';
import { makeOrders, train, workingBackends } from '../support/training.js';

const levels = [0.1, 0.5, 0.9];
const backends = await workingBackends();
const waves = (length, phase) => Float32Array.from({ length }, (_, index) => Math.sin(phase + 1.7 * index));

describe('the loss', () => {
  const loss = new CensoredPinballLoss(levels, 10);
  const gapOfOne = Math.log(Math.E - 1);
  const outputs = Float32Array.of(gapOfOne, 2, gapOfOne);

  test('is mean pinball loss for a delivered order', () => {
    expect(loss.evaluate(outputs, 0, 2.5, false, new Float32Array(3))).toBeCloseTo((0.15 + 0.25 + 0.05) / 3, 5);
  });

  test('sends the weight of an open order beyond the data', () => {
    const weight = (0.9 - 0.7) / (1 - 0.7);
    const top = weight * 0.05 + (1 - weight) * 0.9 * 7;
    expect(loss.evaluate(outputs, 0, 2.5, true, new Float32Array(3))).toBeCloseTo((0.15 + 0.25 + top) / 3, 5);
  });

  test('learns nothing from an order that was only just placed', () => {
    const gradient = new Float32Array(3);
    loss.evaluate(outputs, 0, 0, true, gradient);
    expect(gradient.map(Math.abs)).toEqual(new Float32Array(3));
  });
});

describe.each(backends)('on the %s backend', (backend) => {
  beforeAll(() => selectBackend(backend));
  const problem = {
    width: 1,
    encode: (_row, inputs) => inputs.fill(1),
    positions: Float64Array.from({ length: 1000 }, (_, row) => row / 1000),
    open: new Array(1000).fill(false),
    levels,
    startQuantiles: [-1, 0, 2],
    beyond: 3,
  };

  test('the gradient of the loss through the network matches finite differences', () => {
    const layers = [4, 5, 3].map((units, index, all) => ({
      weights: waves((all[index - 1] ?? 2) * units, index),
      bias: waves(units, 9),
    }));
    const inputs = Float32Array.of(0.3, -0.8);
    const loss = new CensoredPinballLoss(levels, 10);
    const atOutput = new Float32Array(3);
    const lossNow = () => loss.evaluate(new Network(layers).forward(inputs), 0, 0.4, false, atOutput);
    lossNow();
    const network = new Perceptron(layers);
    const masks = [tf.ones([1, 4]), tf.ones([1, 5])];
    const gradients = network.backward(
      network.forward(tf.tensor2d(inputs, [1, 2]), masks),
      masks,
      tf.tensor2d(atOutput, [1, 3]),
      tf.tensor2d(inputs, [2, 1]),
    );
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
      expect([...gradients[index].dataSync()]).toEqual([...numeric].map((value) => expect.closeTo(value, 3)));
    }
  });

  test('descent finds the quantiles of a uniform distribution with half its rows censored, and leaks no tensor', () => {
    const ages = problem.positions.map((_, row) => ((row * 617) % 1000) / 1000);
    const censored = {
      ...problem,
      positions: problem.positions.map((position, row) => Math.min(position, ages[row])),
      open: [...ages].map((age, row) => age < problem.positions[row]),
    };
    const before = tf.memory().numTensors;
    const layers = descend(censored, { hiddenUnits: [16], steps: 1500, settlingSteps: 75, batchSize: 64, seed: 1 });
    const quantiles = new Float64Array(3);
    toQuantiles(new Network(layers).forward(Float32Array.of(1)), 0, 1, quantiles);
    expect([...quantiles]).toEqual(levels.map((level) => expect.closeTo(level, 1)));
    expect(tf.memory().numTensors).toBe(before);
  });

  test('a training step uses only kernels that tfjs-node 4.22 registers', async () => {
    const registered = JSON.parse(readFileSync(new URL('../fixtures/tfjs-node-4.22-kernels.json', import.meta.url)));
    const { kernelNames } = await tf.profile(
      () => void descend(problem, { hiddenUnits: [4, 4], steps: 2, settlingSteps: 1, batchSize: 8, seed: 1 }),
    );
    // The profile names a fused product by the op that wraps its kernel.
    const kernels = kernelNames.map((name) => (name === 'fusedMatMul__op' ? tf._FusedMatMul : name));
    expect(kernels).toContain('BatchMatMul');
    expect(kernels.filter((name) => !registered.includes(name))).toEqual([]);
  });

  test("the server's forward pass equals the trained network's", () => {
    const orders = makeOrders(500);
    const { encoder: tables, layers, timeScale } = train(orders).parameters;
    const encoder = new Encoder(tables, new TimeScale(timeScale, 'UTC'));
    const trained = new Perceptron(layers);
    for (const order of orders.slice(0, 20)) {
      const inputs = new Float32Array(encoder.width);
      encoder.encode(order, inputs);
      const expected = trained
        .forward(tf.tensor2d(inputs, [1, encoder.width]))
        .at(-1)
        .dataSync();
      expect([...new Network(layers).forward(inputs)]).toEqual([...expected].map((value) => expect.closeTo(value, 4)));
    }
  });

  test('the same seed gives the same model whatever the order of the rows, and another seed does not', () => {
    const orders = makeOrders(300);
    const { parameters } = train(orders);
    expect(train(orders.toReversed()).parameters).toEqual(parameters);
    expect(train(orders, { seed: 2 }).parameters.layers).not.toEqual(parameters.layers);
  });
});

test.skipIf(backends.includes('native'))('forcing a native backend that does not load names the remedy', async () => {
  await expect(selectBackend('native')).rejects.toThrow(/--backend wasm/);
});
