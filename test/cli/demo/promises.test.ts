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
}, 300_000);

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
