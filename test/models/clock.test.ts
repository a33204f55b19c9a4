import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DeliveryClock } from '../../models/clock.js';

const hourRates = Array.from({ length: 168 }, (_, hour) => (hour % 24 < 12 ? 0.5 : 1.5));
const clock = new DeliveryClock({ hourRates, holidayDays: [10, 11, 30], holidayRate: 0.25 });
const DAY_MS = 86_400_000;

test('each hour and holiday runs at its rate', () => {
  expect(clock.toClockSeconds(0, 13 * 3600)).toBeCloseTo(7.5 * 3600, 6);
  expect(clock.toClockSeconds(9 * DAY_MS, 4 * 86_400)).toBeCloseTo(2.5 * 86_400, 6);
  expect(clock.toClockSeconds(40 * DAY_MS, 7 * 86_400)).toBeCloseTo(7 * 86_400, 6);
});

test('readings map back exactly', () => {
  fc.assert(
    fc.property(fc.integer({ min: -20 * 86_400, max: 50 * 86_400 }), fc.nat(60 * 86_400), (from, seconds) => {
      expect(clock.toRealSeconds(from * 1000, clock.toClockSeconds(from * 1000, seconds))).toBeCloseTo(seconds, 4);
    }),
  );
});
