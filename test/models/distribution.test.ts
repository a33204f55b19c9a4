import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Axis } from '../../models/axis.js';
import { Stopwatch } from '../../models/calendar.js';
import { Distribution, hazardOf } from '../../models/distribution.js';
import { makeCurve, makeModel } from '../support/model.js';

const DAY = 86_400;

/** The distribution whose quantiles, at `count` even steps of hazard, are those of the survival function. */
function distributionOf(survival, count, shiftSeconds) {
  const axis = new Axis(makeCurve(shiftSeconds), null, new Stopwatch(undefined, 0, 0), {
    placedAtMs: 0,
    features: {},
  });
  const hazards = Array.from({ length: count }, (_, k) => (8 * (k + 1)) / count);
  const quantiles = hazards.map((hazard) => axis.position(solve(survival, Math.exp(-hazard))));
  return new Distribution(
    { calibration: { hazards, bandEdges: [], bandRates: [1] }, capSeconds: 1e9, dayZone: undefined },
    axis,
    quantiles,
  );
}

function solve(survival, target) {
  let [low, high] = [0, 1e9];
  for (let step = 0; step < 60; step++) {
    const middle = (low + high) / 2;
    if (survival(middle) > target) low = middle;
    else high = middle;
  }
  return low;
}

describe('closed forms', () => {
  test('an exponential forgets the wait, even where F rounds to 1', () => {
    const distribution = distributionOf((t) => Math.exp(-t / 600), 20, 1e12);
    for (const elapsed of [0, 100, 3000]) {
      expect(distribution.boundSeconds(0.8, elapsed)).toBeCloseTo(elapsed + 600 * Math.log(5), 1);
      expect(distribution.probabilityBy(elapsed + 600, elapsed)).toBeCloseTo(1 - Math.exp(-1), 5);
    }
    const far = 1e8;
    const steep = distributionOf((t) => Math.exp(-t / 600), 20, 1);
    expect(steep.probabilityBy(far, 0)).toBe(1);
    expect(steep.probabilityBy(steep.boundSeconds(0.8, far), far)).toBeCloseTo(0.8, 6);
  });

  test('a mixture of minutes and days', () => {
    const survival = (t) => 0.7 * Math.exp(-t / 300) + 0.3 * Math.exp(-t / (2 * DAY));
    const distribution = distributionOf(survival, 4000, 60);
    for (const elapsed of [0, 120, 900, 3600, DAY]) {
      for (const alpha of [0.1, 0.5, 0.8, 0.95]) {
        const exact = solve(survival, (1 - alpha) * survival(elapsed));
        expect(distribution.boundSeconds(alpha, elapsed) / exact).toBeCloseTo(1, 1.5);
      }
    }
  });

  test('a level below the lowest quantile stays near it, and does not drop to no wait at all', () => {
    const distribution = makeModel().distribution({ placedAtMs: 0, features: {} });
    expect(distribution.boundSeconds(0.003, 0)).toBeGreaterThan(0.6 * distribution.boundSeconds(0.005, 0));
    expect(distribution.probabilityBy(60, 0)).toBe(0);
  });

  test('hazard is −ln(1 − level)', () => {
    expect(hazardOf(0.8)).toBeCloseTo(Math.log(5), 12);
  });
});

const hourRates = Array.from({ length: 168 }, (_, hour) => (hour % 24 >= 9 && hour % 24 < 17 ? 2.96 : 0.02));
const period = (day, hours, rate) => ({ fromMs: day * DAY * 1000, offsetMs: hours * 3_600_000, rate });
const clock = {
  hourRates,
  periods: [period(20_400, -5, 1), period(20_500, -5, 0.1), period(20_502, -5, 1), period(20_520.3, -4, 1)],
};
const orders = fc.record({
  placedAtMs: fc.integer({ min: 20_480 * DAY, max: 20_540 * DAY }).map((seconds) => seconds * 1000),
  features: fc.record(
    {
      seller_id: fc.string(),
      price: fc.double({ noNaN: true, noDefaultInfinity: true }),
      event_at: fc.oneof(
        fc.integer(),
        fc.integer({ min: 20_480 * DAY, max: 20_560 * DAY }).map((seconds) => seconds * 1000),
      ),
    },
    { requiredKeys: [] },
  ),
});
const alphas = fc.oneof(
  fc.integer({ min: 1, max: 999 }).map((k) => k / 1000),
  fc.double({ min: 0, max: 1, minExcluded: true, maxExcluded: true, noNaN: true }),
);
const waits = fc.oneof(fc.constant(0), fc.nat(10 * DAY), fc.nat(5000 * DAY));

describe.each([
  ['plain time', makeModel()],
  ['a delivery clock', makeModel({ clock, timeZone: 'America/New_York' })],
  ['working days', makeModel({ clock, workingDays: { cutoffMs: 14 * 3_600_000, leadSeconds: DAY } })],
  [
    'an axis stretched around a deadline',
    makeModel({ stretch: { feature: 'event_at', widthSeconds: 7200, weight: 0.5, pull: 0.1, usualPosition: 10 } }),
  ],
  ['dates alone', makeModel({ dayZone: 'Asia/Tokyo' })],
])('for any order, wait and alpha, on %s', (_name, model) => {
  test('a bound is finite and not before now', () => {
    fc.assert(
      fc.property(orders, alphas, waits, (order, alpha, elapsed) => {
        const bound = model.distribution(order).boundSeconds(alpha, elapsed);
        return Number.isFinite(bound) && bound >= elapsed;
      }),
    );
  });

  test('a bound never falls as alpha or the wait grows', () => {
    fc.assert(
      fc.property(orders, alphas, alphas, waits, waits, (order, one, other, elapsed, more) => {
        const distribution = model.distribution(order);
        const bound = distribution.boundSeconds(Math.min(one, other), elapsed);
        expect(distribution.boundSeconds(Math.max(one, other), elapsed)).toBeGreaterThanOrEqual(bound);
        expect(distribution.boundSeconds(Math.min(one, other), elapsed + more)).toBeGreaterThanOrEqual(bound);
      }),
    );
  });

  test('the probability by a bound gives alpha back', () => {
    fc.assert(
      fc.property(orders, alphas, waits, (order, alpha, elapsed) => {
        const distribution = model.distribution(order);
        const bound = distribution.boundSeconds(alpha, elapsed);
        fc.pre(bound < elapsed + model.parameters.capSeconds);
        const probability = distribution.probabilityBy(bound, elapsed);
        if (model.parameters.dayZone) expect(probability).toBeGreaterThan(alpha - 1e-5);
        else expect(probability).toBeCloseTo(alpha, 4);
      }),
    );
  });
});

test('a stretched axis gives a wait back from its position, across ties, kinks and a steep deadline', () => {
  const steps = fc.array(fc.tuple(fc.nat(20), fc.integer({ min: 1, max: 1000 })), { maxLength: 30 });
  const powers = fc.integer({ min: 0, max: 80 }).map((tenths) => Math.round(10 ** (tenths / 10)));
  fc.assert(
    fc.property(steps, powers, powers, powers, (rises, widthSeconds, deadline, wait) => {
      const curve = { ...makeCurve(60), logWaits: [-1, 0], positions: [-1, 0] };
      for (const [logWait, position] of [...rises, [10, 1000]]) {
        curve.logWaits.push(curve.logWaits.at(-1) + logWait / 10);
        curve.positions.push(curve.positions.at(-1) + position / 1000);
      }
      const stretch = { feature: 'due', widthSeconds, weight: 0.75, pull: 0.5, usualPosition: 3 };
      const order = { placedAtMs: 0, features: { due: 1000 * deadline } };
      const axis = new Axis(curve, stretch, new Stopwatch(undefined, 0, 0), order);
      for (const seconds of [wait, deadline]) expect(axis.seconds(axis.position(seconds))).toBeCloseTo(seconds, 2);
    }),
  );
});
