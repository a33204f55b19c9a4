import { randomLcg, randomNormal } from 'd3-random';
import { beforeAll, expect, test } from 'vitest';
import { DAY_MS } from '../../core/spans.js';
import { groupBy, mean } from '../../core/statistics.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import { foldDrawOf } from '../../train/data/column-store.js';
import { datasetAt } from '../../train/data/dataset.js';
import { evaluateShuffled } from '../../train/evaluate.js';
import { selectBackend } from '../../train/network/backend.js';
import { END_MS, makeOrders, settingsWith, train } from '../support/training.js';

beforeAll(() => selectBackend('wasm'));

const settings = settingsWith({ features: { vendor: 'category', country: 'category', quantity: 'number' } });

/** Simulated consignments of eight lines, placed over `spreadDays` and delivered over `jitterDays`. Nothing drifts. */
function consignments({ count, days, spreadDays = 0, jitterDays = 0 }, untilMs = END_MS) {
  const random = randomLcg(untilMs);
  const normal = randomNormal.source(random)();
  return Array.from({ length: count }, (_, load) => {
    const [vendor, country] = [20, 10].map((values) => Math.floor(values * random()));
    const leftMs = untilMs - days * DAY_MS * random();
    const cameMs = leftMs + 10 * DAY_MS * Math.exp(vendor / 25 + 0.5 * normal());
    return Array.from({ length: 8 }, (_line, line) => ({
      id: `${load}-${line}`,
      status: 'delivered',
      placedAtMs: Math.round(leftMs - spreadDays * DAY_MS * random()),
      deliveredAtMs: Math.round(cameMs + jitterDays * DAY_MS * random()),
      cancelledAtMs: null,
      features: { vendor: `v${vendor}`, country: `c${country}`, quantity: Math.ceil(100 * random()) },
    }));
  }).flat();
}

const known = (shape) => consignments(shape).map((order) => orderAsOf(order, END_MS));

const SHAPES = [
  ['placed at once', { count: 500, days: 400 }],
  ['placed over five days', { count: 500, days: 400, spreadDays: 5 }],
  ['that come over a day, a third of them still open', { count: 500, days: 50, spreadDays: 1, jitterDays: 1 }],
];

test.each(SHAPES)('most lines %s are held out with their whole consignment', (_name, shape) => {
  const { observed, columnStore, blocking } = datasetAt(known(shape), END_MS, settings);
  const loads = [...groupBy(observed, ({ id }) => id.split('-')[0]).values()];
  expect(mean(loads.map((lines) => Number(new Set(lines.map(({ block }) => block)).size === 1)))).toBeGreaterThan(0.75);
  // The history must hold out the same orders as the network does.
  const drawAt = columnStore.foldDraws(blocking);
  const draws = Array.from({ length: columnStore.length }, (_, row) => drawAt(row));
  expect(draws.sort()).toEqual(observed.map(({ block }) => foldDrawOf(block)).sort());
});

test('orders with fates of their own are held out one by one', () => {
  expect(datasetAt(makeOrders(3000), END_MS, settingsWith()).blocking).toBeUndefined();
});

test.each(SHAPES)('the 80%% bound holds on later lines %s', { tags: 'slow' }, (_name, shape) => {
  const model = train(known(shape), settings);
  const later = consignments({ ...shape, count: 2000, days: 30 }, END_MS + 35 * DAY_MS);
  const held = later.map((order) => {
    const boundMs = order.placedAtMs + 1000 * model.distribution(order).boundSeconds(0.8, 0);
    return Number(order.deliveredAtMs <= boundMs);
  });
  expect(Math.abs(mean(held) - 0.8)).toBeLessThan(0.06);
  expect(model.info.notes.join()).toContain('held out together');
});

test('five folds do not flatter consignments, and give the noise of their number', { tags: 'slow' }, () => {
  const { scores } = evaluateShuffled(
    datasetAt(known({ count: 300, days: 400 }), END_MS, settings),
    settings,
    () => {},
  );
  // The true medians have an R² of 0.18.
  expect(scores.r2Log).toBeLessThan(0.25);
  const { standardError } = scores.calibration.find(({ alpha }) => alpha === 0.5);
  expect(standardError / Math.sqrt(0.25 / 300)).toBeCloseTo(1, 0.5);
});
