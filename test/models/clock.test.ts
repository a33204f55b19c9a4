import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { DeliveryClock } from '../../models/clock.js';

const hourRates = Array.from({ length: 168 }, (_, hour) => (hour % 24 < 12 ? 0.5 : 1.5));
const period = (day, rate, offsetMs = 0) => ({ fromMs: day * DAY_MS, offsetMs, rate });
const clock = new DeliveryClock({
  hourRates,
  periods: [period(9, 1), period(10, 0.25), period(12, 1), period(30, 1, -HOUR_MS)],
});
const hoursBetween = (fromMs, untilMs) => (clock.reading(untilMs) - clock.reading(fromMs)) / 3600;

test('each hour and holiday runs at its rate', () => {
  expect(hoursBetween(0, 13 * HOUR_MS)).toBeCloseTo(7.5, 9);
  expect(hoursBetween(9 * DAY_MS, 13 * DAY_MS)).toBeCloseTo(2.5 * 24, 9);
  expect(hoursBetween(40 * DAY_MS, 47 * DAY_MS)).toBeCloseTo(7 * 24, 9);
});

test('when clocks go back, the hour that is repeated counts twice, and the later ones are local', () => {
  expect(hoursBetween(30 * DAY_MS - HOUR_MS, 30 * DAY_MS + 2 * HOUR_MS)).toBeCloseTo(1.5 + 1.5 + 0.5, 9);
});

test('readings map back exactly', () => {
  fc.assert(
    fc.property(fc.integer({ min: -20 * 86_400, max: 50 * 86_400 }), (seconds) => {
      expect(clock.instantMs(clock.reading(seconds * 1000)) / 1000).toBeCloseTo(seconds, 4);
    }),
  );
});

test('an hour with a run passes in the minute of the run, and its readings map back', () => {
  const run = { hour: 17, shares: [0, 31 / 60, 32 / 60, 1], levels: [0, 0.01, 0.99, 1] };
  const batched = new DeliveryClock({ hourRates, periods: [period(0, 1)], runs: [run] });
  const at = (minute) => 8 * DAY_MS + 17 * HOUR_MS + minute * 60_000;
  expect((batched.reading(at(32)) - batched.reading(at(31))) / 3600).toBeCloseTo(0.98 * 1.5, 6);
  expect(batched.reading(at(60))).toBeCloseTo(clock.reading(at(60)) - clock.reading(0), 4);
  for (const minute of [-5, 3, 31.5, 50])
    expect(batched.instantMs(batched.reading(at(minute)))).toBeCloseTo(at(minute), 1);
});
