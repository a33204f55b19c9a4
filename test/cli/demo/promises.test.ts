// @module-tag slow
import { beforeAll, expect, test } from 'vitest';
import { configSchema } from '../../../cli/config/schema.js';
import { MARKETPLACE } from '../../../cli/demo/run.js';
import { SIMULATED_CONFIG } from '../../../cli/demo/write-simulation.js';
import { Forecast } from '../../../serve/answers/forecast.js';
import { simulate } from '../../../simulator/marketplace.js';
import { datasetAt } from '../../../train/data/dataset.js';
import { selectBackend } from '../../../train/network/backend.js';
import { trainModel } from '../../../train/train.js';

// The demo, as started on the morning of Tuesday 22 December in New York.
const nowMs = Date.parse('2026-12-22T10:00:00-05:00');
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
let open;

beforeAll(async () => {
  const settings = configSchema.parse(SIMULATED_CONFIG);
  const simulated = [...simulate({ ...MARKETPLACE, endMs: nowMs })];
  const orders = simulated.map(({ order }) => order);
  const run = { settings, backend: await selectBackend('wasm'), nowMs, progress: () => {} };
  const model = trainModel(datasetAt(orders, nowMs, settings), run);
  open = simulated
    .filter(({ order }) => order.status === 'open')
    .map((one) => ({ ...one, forecast: new Forecast(model, one.order) }));
}, 900_000);

test("the demo's riskiest 5% really are in trouble, and about as much as it says", () => {
  const book = open
    .filter(({ order }) => order.features.event_at > nowMs)
    .map(({ order, forecast, trueChanceBy }) => ({
      stated: forecast.probabilityBy(order.features.event_at, nowMs),
      truth: trueChanceBy(order.features.event_at, nowMs),
    }))
    .sort((a, b) => a.stated - b.stated);
  const riskiest = book.slice(0, Math.ceil(0.05 * book.length));
  const [stated, truth] = ['stated', 'truth'].map((name) => mean(riskiest.map((one) => one[name])));
  const lost = book.filter((one) => one.truth < 0.5);
  expect(lost.length).toBeGreaterThan(0);
  expect(book.slice(0, 10)).toEqual(expect.arrayContaining(lost));
  expect(1 - truth).toBeGreaterThan(5 * (1 - mean(book.map((one) => one.truth))));
  expect(Math.abs(stated - truth)).toBeLessThan(0.15);
});

test('the demo promises no parcel on Christmas Day', () => {
  const [startMs, endMs] = ['25', '26'].map((day) => Date.parse(`2026-12-${day}T00:00:00-05:00`));
  const parcels = open.filter(({ order }) => order.features.delivery_method === 'shipped');
  const boundsMs = parcels.flatMap(({ forecast }) =>
    [0.5, 0.8, 0.9, 0.95].map((alpha) => forecast.boundMs(alpha, nowMs)),
  );
  expect(boundsMs.filter((atMs) => atMs < startMs).length).toBeGreaterThan(20);
  expect(boundsMs.filter((atMs) => atMs >= endMs).length).toBeGreaterThan(20);
  expect(boundsMs.filter((atMs) => atMs >= startMs && atMs < endMs)).toEqual([]);
  for (const { forecast } of parcels) {
    expect(forecast.probabilityBy(endMs - 1, nowMs) - forecast.probabilityBy(startMs, nowMs)).toBeLessThan(0.01);
  }
});
