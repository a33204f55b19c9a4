import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Networks } from '../../models/network.js';

const waves = (length, phase) => Float32Array.from({ length }, (_, index) => Math.sin(phase + 1.7 * index));
const layersOf = (widths, phase) =>
  widths.slice(1).map((units, at) => ({ weights: waves(widths[at] * units, phase + at), bias: waves(units, phase) }));

function plainForward(layers, inputs) {
  return layers.reduce(
    (values, { weights, bias }, layer) =>
      bias.map((start, unit) => {
        const sum = values.reduce((total, value, row) => total + value * weights[row * bias.length + unit], start);
        return layer < layers.length - 1 ? Math.max(sum, 0) : sum;
      }),
    inputs,
  );
}

test('networks of any shape give what plain arithmetic gives, also when two take turns with the kernel', () => {
  const shape = fc.record({
    widths: fc.array(fc.integer({ min: 1, max: 150 }), { minLength: 2, maxLength: 5 }),
    count: fc.integer({ min: 1, max: 3 }),
    zerosEvery: fc.integer({ min: 1, max: 4 }),
  });
  fc.assert(
    fc.property(shape, shape, (...shapes) => {
      const built = shapes.map(({ widths, count, zerosEvery }) => {
        const networks = Array.from({ length: count }, (_, phase) => layersOf(widths, phase));
        const inputs = waves(widths[0], 5).map((value, at) => (at % zerosEvery === 0 ? 0 : value));
        const each = networks.map((layers) => plainForward(layers, inputs));
        const expected = [...each[0].keys()].map((unit) => each.reduce((sum, one) => sum + one[unit] / count, 0));
        return { subject: new Networks(networks), inputs, expected };
      });
      for (const { subject, inputs, expected } of [...built, ...built]) {
        expect([...subject.forward(inputs)]).toEqual(expected);
      }
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('an input that is not a number is not hidden by a ReLU', () => {
  expect([...new Networks([layersOf([2, 3, 1], 0)]).forward(Float32Array.of(1, Number.NaN))]).toEqual([Number.NaN]);
});
