import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { groupBy, mean } from '../../core/statistics.js';
import { DeliveryClock } from '../../models/clock.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import { Forecast } from '../../serve/answers/forecast.js';
import { datasetAt } from '../../train/data/dataset.js';
import { gather, sampleOf } from '../../train/data/gather.js';
import { evaluateForward } from '../../train/evaluate.js';
import { fitTables } from '../../train/fit/tables.js';
import { replayHistory } from '../../train/history/replay.js';
import { selectBackend } from '../../train/network/backend.js';
import { makeModel } from '../support/model.js';
import { END_MS, makeOrders, settingsWith, train } from '../support/training.js';

beforeAll(() => selectBackend('wasm'));

/** Orders ship after a wait that may be long, and come a day after that with the fast carrier, or four with the slow. */
function shippedOrders(count) {
  const shippedAtMs = [];
  const orders = makeOrders(count, ({ index, chance, placedAtMs, seconds }) => {
    const delay = Math.round(-3 * 86_400 * Math.log(1 - chance));
    shippedAtMs[index] = placedAtMs + 1000 * delay;
    return { seconds: delay + seconds };
  });
  return orders.map((order, index) =>
    orderAsOf({ ...order, events: [{ event: 'shipped', atMs: shippedAtMs[index] }] }, END_MS),
  );
}

const FAST = { carrier: 'fast', price: 50 };
const placed = (events) => ({ placedAtMs: END_MS - 5 * DAY_MS, features: FAST, events });
const event = (name, daysAgo) => ({ event: name, atMs: END_MS - daysAgo * DAY_MS });

describe('a model that has learned from events', () => {
  const orders = shippedOrders(3000);
  let model;
  beforeAll(() => {
    model = train(orders);
  });
  const daysLeft = (events, alpha = 0.8) =>
    (new Forecast(model, placed(events)).boundMs(alpha, END_MS) - END_MS) / DAY_MS;

  test('tells an order that has shipped from one that has not', () => {
    // The true bounds are 1.4 days, and about 5.9.
    expect(Math.abs(Math.log(daysLeft([event('shipped', 0)]) / 1.4))).toBeLessThan(0.2);
    expect(Math.abs(Math.log(daysLeft(undefined) / 5.9))).toBeLessThan(0.2);
  });

  test('keeps its promises in each stage, for other orders asked about every day', () => {
    const others = shippedOrders(9000)
      .slice(3000)
      .filter(({ placedAtMs }) => placedAtMs < END_MS - 40 * DAY_MS);
    const asks = others.flatMap((order, index) => {
      const forecast = new Forecast(model, order);
      const found = [];
      for (let atMs = order.placedAtMs + (index % 24) * HOUR_MS + 1; atMs < order.deliveredAtMs; atMs += DAY_MS) {
        const held = [0.2, 0.5, 0.8].map((alpha) => order.deliveredAtMs <= forecast.boundMs(alpha, atMs));
        found.push({ hasShipped: order.events[0].atMs <= atMs, held });
      }
      return found;
    });
    for (const some of groupBy(asks, ({ hasShipped }) => hasShipped).values()) {
      const coverage = [0, 1, 2].map((k) => mean(some.map(({ held }) => Number(held[k]))));
      expect(coverage).toEqual([0.2, 0.5, 0.8].map((alpha) => expect.closeTo(alpha, 1)));
    }
  });

  test('is scored by stage', () => {
    const { byStage, pinballSeconds, baselinePinballSeconds } = model.info.scores.openBook;
    expect(byStage.map(({ stage }) => stage).sort()).toEqual(['placed', 'shipped']);
    expect(pinballSeconds).toBeLessThan(0.9 * baselinePinballSeconds);
  });

  test('passes over an event that it has never seen, and says so, but reads a known one in any case', () => {
    const strange = [event('shipped', 0.5), event('teleported', 0.1)];
    expect(daysLeft(strange)).toBe(daysLeft(strange.slice(0, 1)));
    expect(model.unseenFeatures(placed(strange))).toEqual(['event']);
    expect(daysLeft([event('Shipped', 0.5)])).toBe(daysLeft([event('shipped', 0.5)]));
  });

  test('takes an event before the placement to be at it, and hundreds of scans to be much like the last', () => {
    expect(daysLeft([event('shipped', 9)])).toBe(daysLeft([event('shipped', 5)]));
    const scans = Array.from({ length: 500 }, (_, step) => event('shipped', (500 - step) / 1000));
    expect(Math.abs(Math.log(daysLeft(scans) / daysLeft(scans.slice(-1))))).toBeLessThan(0.2);
  });

  test('is steady between events', () => {
    const falls = orders.slice(0, 300).flatMap((order) => {
      const forecast = new Forecast(model, order);
      const hours = Math.floor(((order.deliveredAtMs ?? END_MS) - order.placedAtMs) / HOUR_MS);
      return Array.from({ length: hours }, (_, hour) => order.placedAtMs + hour * HOUR_MS)
        .filter((atMs) => !order.events?.some((one) => one.atMs > atMs && one.atMs <= atMs + HOUR_MS))
        .map(
          (atMs) =>
            forecast.boundMs(0.8, atMs) - forecast.boundMs(0.8, atMs + HOUR_MS) >
            0.05 * (forecast.boundMs(0.8, atMs) - atMs),
        );
    });
    expect(falls.length).toBeGreaterThan(20_000);
    expect(falls.filter(Boolean).length / falls.length).toBeLessThan(0.02);
  });

  test('never lets a bound fall once an order has stayed for longer than those that it learned from', () => {
    const forecast = new Forecast(model, placed([event('shipped', 0)]));
    const bounds = Array.from({ length: 200 }, (_, day) => forecast.boundMs(0.8, END_MS + (15 + day) * DAY_MS));
    expect(bounds).toEqual(bounds.toSorted((a, b) => a - b));
  });
});

describe('nothing after a moment reaches its inputs', () => {
  test('no later event of the order', () => {
    const model = makeModel({ events: ['packed', 'shipped'] });
    const events = fc.array(
      fc.record({
        event: fc.constantFrom('packed', 'shipped', 'other'),
        atMs: fc.integer({ min: -DAY_MS, max: 9 * DAY_MS }),
      }),
      { minLength: 1 },
    );
    const boundOf = (some, atMs) =>
      new Forecast(model, { placedAtMs: 0, features: {}, events: some }).boundMs(0.8, atMs);
    fc.assert(
      fc.property(events, fc.nat(8 * DAY_MS), (some, atMs) => {
        const all = some.toSorted((a, b) => a.atMs - b.atMs);
        expect(boundOf(all, atMs)).toBe(
          boundOf(
            all.filter((one) => one.atMs <= atMs),
            atMs,
          ),
        );
      }),
    );
    expect(boundOf([{ event: 'shipped', atMs: DAY_MS }], DAY_MS)).not.toBe(boundOf([], DAY_MS));
  });

  // What counts as the usual pace is fitted to all the orders, as the weights are. So the change keeps that: each order
  // placed after the moment gets the other carrier, and its whole way is moved closer to the moment.
  test('no later event or delivery of any order, through the history', () => {
    const momentMs = END_MS - 50 * DAY_MS;
    const orders = shippedOrders(800);
    const flat = new DeliveryClock({
      hourRates: new Array(168).fill(1),
      periods: [{ fromMs: 0, offsetMs: 0, rate: 1 }],
    });
    const historyAt = (some, atMs) => {
      const data = datasetAt(some, END_MS, settingsWith());
      const [order] = data.observed;
      const moment = { order, elapsedSeconds: (atMs - order.placedAtMs) / 1000 };
      const tables = fitTables(data, data.observed, { carrier: 'category' }, () => false);
      const inputs = new Float32Array(48);
      replayHistory({ data, tables, moments: [moment], isHeldOut: () => false, clock: flat }).read(moment, inputs);
      return inputs;
    };
    const changed = orders.map((order) => {
      if (order.placedAtMs <= momentMs) return order;
      const back = order.deliveredAtMs ? Math.floor((order.placedAtMs - momentMs) / 2000) * 1000 : 0;
      return {
        ...order,
        features: { carrier: order.features.carrier === 'fast' ? 'slow' : 'fast' },
        placedAtMs: order.placedAtMs - back,
        deliveredAtMs: order.deliveredAtMs && order.deliveredAtMs - back,
        events: order.events?.map((one) => ({ ...one, atMs: one.atMs - back })),
      };
    });
    expect(historyAt(changed, momentMs)).toEqual(historyAt(orders, momentMs));
    expect(historyAt(changed, momentMs + 25 * DAY_MS)).not.toEqual(historyAt(orders, momentMs + 25 * DAY_MS));
  });

  test('no event after the as-of time, in training', { tags: 'slow' }, () => {
    const asOfMs = END_MS - 30 * DAY_MS;
    const orders = shippedOrders(300);
    const lost = { event: 'lost', atMs: asOfMs + 1000, place: 'depot' };
    const changed = orders.map((order) => ({ ...order, events: [...(orderAsOf(order, asOfMs).events ?? []), lost] }));
    expect(train(changed, {}, asOfMs).parameters).toEqual(train(orders, {}, asOfMs).parameters);
  });
});

test('a backtest asks about the orders that were open after each cutoff, and about their deadlines', {
  tags: 'slow',
}, () => {
  const orders = makeOrders(400, ({ placedAtMs, features }) => ({
    features: { ...features, due: placedAtMs + 4 * DAY_MS },
  }));
  const settings = settingsWith({ deadline: 'due' });
  const { asks, deadline } = evaluateForward(datasetAt(orders, END_MS, settings), settings, () => {}).scores.openBook;
  expect(asks).toBeGreaterThan(5000);
  expect(deadline.bands.reduce((sum, band) => sum + band.asks, 0)).toBe(deadline.asks);
  // A slow order makes it half of the time, less as it waits; a fast one nearly always.
  expect(deadline.riskiestReal).toBeLessThan(0.4);
  expect(deadline.bands.at(-1).real).toBeGreaterThan(0.9);
});

test('of many orders, all are counted and the same few are kept whole, in whatever order they come', async () => {
  const orders = makeOrders(1000);
  const kept = async (all) => {
    const batches = Array.from({ length: 20 }, (_, batch) => all.slice(50 * batch, 50 * batch + 50));
    return gather(batches, { features: { carrier: 'category' } }, 100);
  };
  const [one, other] = await Promise.all([orders, orders.toReversed()].map(kept));
  expect(one.orders).toEqual(sampleOf(orders, 100));
  expect(other.orders.toReversed()).toEqual(one.orders);
  const data = datasetAt(one.orders, END_MS, settingsWith(), one.columnStore);
  expect([data.observed.length, data.orderCount]).toEqual([100, 1000]);
  expect(data.openCount).toBe(orders.filter(({ status }) => status === 'open').length);
});
