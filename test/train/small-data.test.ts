import { randomLcg, randomNormal } from 'd3-random';
import { beforeAll, expect, test } from 'vitest';
import { DAY_MS } from '../../core/spans.js';
import { mean } from '../../core/statistics.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import { foldDrawOf } from '../../train/data/column-store.js';
import { datasetAt } from '../../train/data/dataset.js';
import { fitModel } from '../../train/fit/fit.js';
import { selectBackend } from '../../train/network/backend.js';
import { pinball } from '../../train/network/loss.js';
import { DAY, END_MS, makeOrders, settingsWith, train } from '../support/training.js';

beforeAll(() => selectBackend('wasm'));

/** Pinball loss in days at placement, on orders that were all delivered in the end. */
function lossOn(orders, model) {
  return mean(
    orders.flatMap((order) => {
      const distribution = model.distribution(order);
      const actual = (order.deliveredAtMs - order.placedAtMs) / 1000;
      return model.info.alphas.map((alpha) => pinball(alpha, actual, distribution.boundSeconds(alpha, 0)) / DAY);
    }),
  );
}

function simulated(count, seed, draw) {
  const random = randomLcg(seed);
  const normal = randomNormal.source(random)();
  return Array.from({ length: count }, (_, index) => ({
    id: `s${seed}-${index}`,
    status: 'delivered',
    cancelledAtMs: null,
    ...draw(random, normal),
  }));
}

const known = (orders) => orders.map((order) => orderAsOf(order, END_MS));

test('features that say nothing cost under 1%, and are named', { tags: 'slow' }, () => {
  const draw = (fromMs, days) => (random, normal) => {
    const placedAtMs = fromMs + Math.floor(random() * days * DAY) * 1000;
    const features = {
      store: `s${Math.floor(300 * random())}`,
      team: `t${Math.floor(20 * random())}`,
      price: 100 * random(),
    };
    return { placedAtMs, features, deliveredAtMs: placedAtMs + Math.round(5 * DAY * Math.exp(0.6 * normal())) * 1000 };
  };
  const past = known(simulated(2000, 1, draw(END_MS - 120 * DAY_MS, 120)));
  const next = simulated(3000, 2, draw(END_MS, 7));
  const model = train(past, { features: { store: 'category', team: 'category', price: 'number' } });
  expect(lossOn(next, model) / lossOn(next, train(past, { features: {} }))).toBeLessThan(1.01);
  expect(model.info.notes.join()).toContain('The features do not help');
  expect(train(makeOrders(400)).info.notes.join()).not.toContain('do not help');
});

/** Months at sea or weeks by air, by date alone, and a fifth slower each year. */
function freight(fromMs, days) {
  return (random, normal) => {
    const placedAtMs = fromMs + Math.floor(random() * days) * DAY_MS;
    const [mode, lane] = [random() < 0.6 ? 'sea' : 'air', Math.floor(8 * random())];
    const usualDays = (mode === 'sea' ? 110 : 40) * (0.8 + lane / 20) * 1.2 ** ((placedAtMs - END_MS) / (365 * DAY_MS));
    const deliveredAtMs = placedAtMs + Math.ceil(usualDays * Math.exp(0.2 * normal())) * DAY_MS - 1;
    return { placedAtMs, deliveredAtMs, usualDays, features: { mode, lane: `l${lane}` } };
  };
}

test('freight that drifts from year to year is answered for this year', { tags: 'slow' }, () => {
  const model = train(known(simulated(3000, 3, freight(END_MS - 1460 * DAY_MS, 1460))), {
    features: { mode: 'category', lane: 'category' },
  });
  const next = simulated(2000, 4, freight(END_MS, 30));
  const held = next.filter(
    (order) => order.placedAtMs + 1000 * model.distribution(order).boundSeconds(0.8, 0) >= order.deliveredAtMs,
  );
  expect(Math.abs(held.length / next.length - 0.8)).toBeLessThan(0.07);
  const medians = next.map((order) =>
    Math.abs(Math.log(model.distribution(order).boundSeconds(0.5, 0) / DAY / order.usualDays)),
  );
  expect(mean(medians)).toBeLessThan(0.08);
});

test('freight that mostly comes on its scheduled date is promised for about then', { tags: 'slow' }, () => {
  const scheduled = (fromMs, days) => (random, normal) => {
    const placedAtMs = fromMs + Math.floor(random() * days) * DAY_MS;
    const due = placedAtMs + Math.ceil(90 * Math.exp(0.6 * normal())) * DAY_MS - 1;
    const lateDays = random() < 0.7 ? 0 : Math.round(8 * normal());
    return { placedAtMs, deliveredAtMs: Math.max(due + lateDays * DAY_MS, placedAtMs + DAY_MS - 1), features: { due } };
  };
  const model = train(known(simulated(2000, 5, scheduled(END_MS - 1460 * DAY_MS, 1460))), {
    features: { due: 'time' },
  });
  expect(model.info.uses.stretch).toBe(true);
  // The true quantiles have a loss of about 0.85 days.
  expect(lossOn(simulated(1000, 6, scheduled(END_MS, 30)), model)).toBeLessThan(1.1);
});

test('the published model learns from the orders that it was scored on, and the scored one does not', () => {
  const settings = settingsWith();
  const fitOf = (orders) => fitModel(datasetAt(orders, END_MS, settings), [0, 0.15], settings, () => {});
  const orders = makeOrders(300);
  const quicker = (order) => ({
    ...order,
    deliveredAtMs: order.deliveredAtMs && (order.placedAtMs + order.deliveredAtMs) / 2,
  });
  const [before, after] = [orders, orders.map((order) => (foldDrawOf(order.id) < 0.15 ? quicker(order) : order))].map(
    fitOf,
  );
  const boundsOf = ({ predictions }) => predictions.map(({ distribution }) => distribution.boundSeconds(0.8, 0));
  expect(boundsOf(before).length).toBeGreaterThan(30);
  expect(boundsOf(after)).toEqual(boundsOf(before));
  expect(after.finish().networks).not.toEqual(before.finish().networks);
});

test.each([
  ['ten years early', { placedAtMs: -3652 * DAY_MS }],
  ['one year early', { placedAtMs: -365 * DAY_MS }],
  ['ten years early and still open', { placedAtMs: -3652 * DAY_MS, open: true }],
])(
  'a placement mistyped as %s is left out, and does not move the horizon',
  { tags: 'slow' },
  (_name, { placedAtMs, open }) => {
    const orders = makeOrders(300);
    const [first] = orders;
    const outcome = open ? { status: 'open', deliveredAtMs: null } : {};
    const { info } = train([
      ...orders,
      { ...first, ...outcome, id: 'typo', placedAtMs: first.placedAtMs + placedAtMs },
    ]);
    const longestMs = Math.max(...orders.map((order) => (order.deliveredAtMs ?? 0) - order.placedAtMs));
    expect(info.horizonSeconds).toBe(longestMs / 1000);
    expect(info.notes.join()).toMatch(/left out: 1 .*year seems mistyped/);
  },
);
