import { randomLcg, randomNormal } from 'd3-random';
import { DAY_MS } from '../../core/spans.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import { datasetAt } from '../../train/data/dataset.js';
import { selectBackend } from '../../train/network/backend.js';
import { trainingSettings } from '../../train/settings.js';
import { trainModel } from '../../train/train.js';

export const END_MS = Date.parse('2026-03-01T00:00:00Z');
export const DAY = 86_400;

/** WASM always, and the native library wherever it loads. Under TEST_NATIVE it must load. */
export async function workingBackends() {
  const loading = selectBackend('native');
  if (await (process.env.TEST_NATIVE ? loading : loading.catch(() => false))) return ['wasm', 'native'];
  console.log('Skipping the native backend: @tensorflow/tfjs-node does not load here.');
  return ['wasm'];
}

export function settingsWith(overrides = {}) {
  return {
    ...trainingSettings.parse({}),
    timeZone: 'UTC',
    features: { carrier: 'category', price: 'number' },
    ...overrides,
  };
}

/**
 * Simulated orders over 120 days, as known at END_MS: log-normal around one day with the carrier "fast", and four with
 * "slow". `change` may return other `seconds` (Infinity for never), `features` or `placedAtMs`.
 */
export function makeOrders(count, change = (_drawn) => ({})) {
  const random = randomLcg(7);
  const normal = randomNormal.source(random)();
  return Array.from({ length: count }, (_, index) => {
    const carrier = random() < 0.5 ? 'fast' : 'slow';
    const drawn = {
      index,
      chance: random(),
      placedAtMs: END_MS - Math.ceil(120 * DAY * random()) * 1000,
      seconds: Math.round((carrier === 'fast' ? 1 : 4) * DAY * Math.exp(0.4 * normal())),
      features: { carrier, price: Math.round(100 * random()) },
    };
    const { placedAtMs, seconds, features } = { ...drawn, ...change(drawn) };
    const deliveredAtMs = placedAtMs + Math.min(seconds * 1000, 9999 * DAY_MS);
    return orderAsOf(
      { id: `o${index}`, placedAtMs, status: 'delivered', deliveredAtMs, cancelledAtMs: null, features },
      END_MS,
    );
  });
}

export function train(orders, overrides = {}, asOfMs = END_MS) {
  const settings = settingsWith(overrides);
  return trainModel(datasetAt(orders, asOfMs, settings), {
    settings,
    backend: 'wasm',
    nowMs: asOfMs,
    progress: () => {},
  });
}

/** The distribution of an order placed as the records end. */
export function predictNew(model, features, placedAtMs = END_MS) {
  return model.distribution({ placedAtMs, features });
}

/** The median wait in days, averaged over placements through a week, since each single hour has its own noise. */
export function typicalDays(model, features) {
  const medians = Array.from({ length: 24 }, (_, step) =>
    predictNew(model, features, END_MS + step * 7 * 3_600_000).boundSeconds(0.5, 0),
  );
  return medians.reduce((a, b) => a + b) / medians.length / DAY;
}

export function toCsv(orders) {
  const time = (atMs) => (atMs === null ? '' : new Date(atMs).toISOString());
  const rows = orders.map(({ id, placedAtMs, deliveredAtMs, features }) => [
    id,
    time(placedAtMs),
    time(deliveredAtMs),
    features.carrier,
    features.price,
  ]);
  return `${[['order_id', 'placed_at', 'delivered_at', 'carrier', 'price'], ...rows].join('\n')}\n`;
}
