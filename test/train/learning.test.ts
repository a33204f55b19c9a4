// @module-tag slow
import { beforeAll, describe, expect, test } from 'vitest';
import { hashUnit } from '../../core/hash.js';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { SIMULATED_SCHEMA, simulate } from '../../simulator/marketplace.js';
import { datasetAt } from '../../train/data/dataset.js';
import { evaluateForward, evaluateShuffled } from '../../train/evaluate.js';
import { selectBackend } from '../../train/network/backend.js';
import { SALTS } from '../../train/salts.js';
import {
  DAY,
  END_MS,
  makeOrders,
  predictNew,
  settingsWith,
  train,
  typicalDays,
  workingBackends,
} from '../support/training.js';

const settings = settingsWith();
const quiet = () => {};
const boundsOf = (predictions) =>
  predictions.map(({ order, distribution }) => [order.id, distribution.boundSeconds(0.8, 0)]);
const delayed = (order) =>
  order.deliveredAtMs === null ? order : { ...order, deliveredAtMs: order.deliveredAtMs + 5 * DAY_MS };

describe.each(await workingBackends())('on the %s backend', (backend) => {
  beforeAll(() => selectBackend(backend));

  test('a minutes-or-days order starts in minutes, and jumps to days once those have passed', () => {
    const orders = [...simulate({ count: 20_000, seed: 1, endMs: END_MS })].map(({ order }) => order);
    const model = train(orders, SIMULATED_SCHEMA);
    const placedAtMs = END_MS + 66 * HOUR_MS;
    const features = {
      delivery_method: 'mobile_transfer',
      in_hand: 'yes',
      seller_type: 'broker',
      event_type: 'concert',
    };
    const distribution = predictNew(
      model,
      { ...features, seller_id: 'new', quantity: 2, price: 150, event_at: placedAtMs + 30 * DAY_MS },
      placedAtMs,
    );
    expect(distribution.boundSeconds(0.5, 0)).toBeLessThan(3600);
    expect(distribution.boundSeconds(0.5, 2 * 3600)).toBeGreaterThan(DAY);
    expect(model.info.scores.coverageDeviation).toBeLessThan(3 * model.info.scores.coverageNoise);
    expect(model.info.scores.pinballSeconds).toBeLessThan(0.6 * model.info.scores.baselinePinballSeconds);
  });

  test('open orders keep a young history from looking quick', () => {
    const orders = makeOrders(4000, ({ placedAtMs }) => ({
      placedAtMs: END_MS - Math.round((END_MS - placedAtMs) / 15),
    }));
    const errorOf = (some) => Math.abs(Math.log(typicalDays(train(some), { carrier: 'slow', price: 50 }) / 4));
    expect(errorOf(orders)).toBeLessThan(0.15);
    expect(errorOf(orders.filter(({ status }) => status !== 'open'))).toBeGreaterThan(0.25);
  });

  test('history learns the habits of sellers too small for an input of their own', () => {
    const orders = makeOrders(6000, ({ index, seconds, features }) => ({
      seconds: index % 2 ? 3 * seconds : seconds,
      features: { ...features, seller: `s${index % 300}` },
    }));
    const model = train(orders, { features: { carrier: 'category', seller: 'category' } });
    const medians = (first) =>
      [0, 2, 4, 6].map((step) =>
        predictNew(model, { carrier: 'fast', seller: `s${first + step}` }).boundSeconds(0.5, 0),
      );
    const total = (values) => values.reduce((a, b) => a + b);
    expect(model.info.uses.history).toBe(true);
    expect(total(medians(1)) / total(medians(0))).toBeGreaterThan(1.7);
  });

  test('the clock keeps bounds off nights, weekends and holidays', () => {
    const holidays = ['2025-12-25', '2026-01-19', '2026-03-03'];
    const isWorking = (atMs) => {
      const local = new Date(atMs + 9 * HOUR_MS);
      const isWorkday = local.getUTCDay() % 6 !== 0 && !holidays.includes(local.toISOString().slice(0, 10));
      return isWorkday && local.getUTCHours() >= 9 && local.getUTCHours() < 17;
    };
    const orders = makeOrders(5000, ({ placedAtMs, seconds }) => {
      let atMs = placedAtMs;
      for (let left = seconds / 4; left > 0; left -= isWorking(atMs) ? 600 : 0) atMs += 600_000;
      return { seconds: (atMs - placedAtMs) / 1000 };
    });
    const model = train(orders, { timeZone: 'Asia/Tokyo', holidays });
    const distribution = predictNew(model, { carrier: 'slow', price: 50 });
    const bounds = model.info.alphas.map((alpha) => END_MS + 1000 * distribution.boundSeconds(alpha, 0));
    expect(model.info.uses.clock).toBe(true);
    expect(bounds.filter((atMs) => !isWorking(atMs)).length).toBeLessThanOrEqual(3);
  });

  test('a leaking feature is named and left out, unless it is trusted', () => {
    const orders = makeOrders(1500).map((order) => ({ ...order, features: { state: order.status } }));
    const { info } = train(orders, { features: { state: 'category' } });
    expect(info.features).toEqual({});
    expect(info.notes[0]).toContain('"state" gives the outcome away');
    expect(train(orders, { features: { state: 'category' }, trustedFeatures: ['state'] }).info.features).toEqual({
      state: 'category',
    });
  });

  describe('no scored order touches its model', () => {
    const orders = makeOrders(700);
    const dataOf = (some) => datasetAt(some, END_MS, settings);

    test('with an as-of time, later outcomes and orders change nothing', () => {
      const asOfMs = END_MS - 30 * DAY_MS;
      const changed = orders
        .filter(({ placedAtMs }) => placedAtMs <= asOfMs)
        .map((order) => (order.deliveredAtMs > asOfMs ? delayed(order) : order));
      expect(train(changed, {}, asOfMs).parameters).toEqual(train(orders, {}, asOfMs).parameters);
    });

    test('in a backtest, outcomes after a cutoff change only later windows', () => {
      const before = evaluateForward(dataOf(orders), settings, quiet);
      const [{ from, orders: count }] = before.windows;
      const changed = orders.map((order) => (order.deliveredAtMs >= Date.parse(from) ? delayed(order) : order));
      const after = evaluateForward(dataOf(changed), settings, quiet);
      expect(boundsOf(after.predictions.slice(0, count))).toEqual(boundsOf(before.predictions.slice(0, count)));
      expect(boundsOf(after.predictions.slice(count))).not.toEqual(boundsOf(before.predictions.slice(count)));
    });

    test("in five folds, each order is scored once, and a fold's outcomes change only the other folds", () => {
      const isFirst = ({ id }) => hashUnit(id, SALTS.fold) < 0.2;
      const count = orders.filter(isFirst).length;
      const before = evaluateShuffled(dataOf(orders), settings, quiet).predictions;
      const after = evaluateShuffled(
        dataOf(orders.map((order) => (isFirst(order) ? delayed(order) : order))),
        settings,
        quiet,
      ).predictions;
      expect(before.map(({ order }) => order.id).sort()).toEqual(orders.map(({ id }) => id).sort());
      expect(boundsOf(after.slice(0, count))).toEqual(boundsOf(before.slice(0, count)));
      expect(boundsOf(after.slice(count))).not.toEqual(boundsOf(before.slice(count)));
    });
  });
});
