import { beforeAll, describe, expect, test } from 'vitest';
import { DAY_MS } from '../../core/spans.js';
import { gateRefusals } from '../../train/gate.js';
import { selectBackend } from '../../train/network/backend.js';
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

const FAST = { carrier: 'fast', price: 50 };
const SLOW = { carrier: 'slow', price: 50 };
const withFeatures = (more) => (drawn) => ({ features: { ...drawn.features, ...more(drawn) } });

/** Trains, and checks what must hold for any input: the gate passes, and quantiles are finite and in order. */
function trainSoundly(orders, overrides) {
  const model = train(orders, overrides);
  expect(gateRefusals(model.info, undefined, settingsWith().gate)).toEqual([]);
  for (const features of [FAST, {}, { carrier: 'never seen', price: -1e300 }]) {
    for (const elapsed of [0, 3600, 400 * DAY]) {
      const bounds = model.info.alphas.map((alpha) => predictNew(model, features).boundSeconds(alpha, elapsed));
      expect(bounds.every((bound, k) => Number.isFinite(bound) && bound >= (bounds[k - 1] ?? elapsed))).toBe(true);
    }
  }
  return model;
}

function expectBothCarriersLearned(model, tolerance = 0.2) {
  expect(Math.abs(Math.log(typicalDays(model, FAST)))).toBeLessThan(tolerance);
  expect(Math.abs(Math.log(typicalDays(model, SLOW) / 4))).toBeLessThan(tolerance);
}

describe.each(await workingBackends())('on the %s backend', (backend) => {
  beforeAll(() => selectBackend(backend));

  test('300 orders train, and the model says how unsure it is', () => {
    const model = trainSoundly(makeOrders(300));
    expectBothCarriersLearned(model, 0.35);
    expect(model.info.notes.join()).toMatch(/only 300 orders the model is unsure.*12 points/);
  });

  test('20 orders, or none delivered, are refused', () => {
    expect(() => train(makeOrders(20))).toThrow(/20 usable orders.*at least 50/);
    expect(() => train(makeOrders(500, () => ({ seconds: Infinity })))).toThrow(
      /none of them delivered.*columns.deliveredAt/,
    );
  });

  test.each([0, 2 * DAY])('every duration equal to %i s', (seconds) => {
    const model = trainSoundly(makeOrders(1000, () => ({ seconds })));
    expect([0.1, 0.5, 0.9].map((alpha) => predictNew(model, FAST).boundSeconds(alpha, 0))).toEqual([
      seconds,
      seconds,
      seconds,
    ]);
    expect(model.info.scores.coverageDeviation).toBeLessThan(0.02);
  });

  test('zero durations get a probability of their own', { tags: 'slow' }, () => {
    const model = trainSoundly(makeOrders(3000, ({ chance }) => (chance < 0.3 ? { seconds: 0 } : {})));
    expect(predictNew(model, SLOW).boundSeconds(0.15, 0)).toBe(0);
    expect(Math.abs(predictNew(model, SLOW).probabilityBy(0, 0) - 0.3)).toBeLessThan(0.08);
    expect(predictNew(model, SLOW).boundSeconds(0.5, 60)).toBeGreaterThan(3 * DAY);
  });

  test('deliveries before placement are counted, reported and left out', () => {
    const { info } = trainSoundly(makeOrders(600, ({ index }) => (index < 25 ? { seconds: -3600 } : {})));
    expect(info.trainingOrders).toBe(575);
    expect(info.notes.join()).toContain('25 delivered before they were placed');
  });

  test('features that are all empty or constant', { tags: 'slow' }, () => {
    const features = {
      ...settingsWith().features,
      a: 'number',
      b: 'category',
      c: 'time',
      d: 'number',
      constructor: 'category',
    };
    expectBothCarriersLearned(
      trainSoundly(
        makeOrders(
          1500,
          withFeatures(() => ({ d: 7, b: 'same' })),
        ),
        { features },
      ),
    );
  });

  test('one absurd number, and one absurd year, among ordinary ones', { tags: 'slow' }, () => {
    const orders = makeOrders(
      1500,
      withFeatures(({ index }) => (index === 3 ? { price: 1e300 } : {})),
    );
    orders[5].placedAtMs = Date.parse('1926-01-01');
    expectBothCarriersLearned(trainSoundly(orders));
  });

  test('a seller, a category and a month never seen', { tags: 'slow' }, () => {
    const features = { ...settingsWith().features, seller: 'category' };
    const model = trainSoundly(
      makeOrders(
        1500,
        withFeatures(({ index }) => ({ seller: `s${index % 200}` })),
      ),
      { features },
    );
    const order = { placedAtMs: END_MS + 130 * DAY_MS, features: { ...FAST, seller: 'new' } };
    expect(model.distribution(order).boundSeconds(0.5, 0) / DAY).toBeCloseTo(1, 0);
    expect(model.unseenFeatures(order)).toEqual(['seller']);
    expect(model.unseenFeatures({ ...order, features: { carrier: 'new' } })).toEqual(['carrier']);
  });

  test('no features at all', { tags: 'slow' }, () => {
    const model = trainSoundly(makeOrders(1500), { features: {} });
    expect(Math.abs(predictNew(model, {}).probabilityBy(2 * DAY, 0) - 0.5)).toBeLessThan(0.1);
  });

  test('a sixth of the orders never delivered', { tags: 'slow' }, () => {
    const model = trainSoundly(makeOrders(3000, ({ chance }) => (chance < 1 / 6 ? { seconds: Infinity } : {})));
    expect(predictNew(model, FAST).boundSeconds(0.7, 0)).toBeLessThan(2.5 * DAY);
    expect(predictNew(model, FAST).boundSeconds(0.95, 0)).toBeGreaterThan(model.info.horizonSeconds);
  });

  test('with dates alone, a bound is the end of a day and not a day early', { tags: 'slow' }, () => {
    const orders = makeOrders(2000, ({ placedAtMs, chance }) => ({
      placedAtMs: placedAtMs - (placedAtMs % DAY_MS),
      seconds: (chance < 0.6 ? 1 : 3) * DAY - 0.001,
    }));
    const distribution = predictNew(trainSoundly(orders), FAST);
    expect([0.4, 0.85].map((alpha) => distribution.boundSeconds(alpha, 0))).toEqual([DAY - 0.001, 3 * DAY - 0.001]);
  });
});
