import { randomLcg } from 'd3-random';
import { beforeAll, expect, test } from 'vitest';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../core/spans.js';
import { mean } from '../../core/statistics.js';
import { Zone } from '../../core/zone.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import { findRuns, zoneOfRuns } from '../../train/calendar/runs.js';
import { datasetAt } from '../../train/data/dataset.js';
import { selectBackend } from '../../train/network/backend.js';
import { END_MS, makeOrders, settingsWith, train } from '../support/training.js';

beforeAll(() => selectBackend('wasm'));

/** Simulated claims, each paid by the first run on a Monday or a Thursday after it is approved. Runs start at 17:31. */
function claims(count, untilMs, timeZone) {
  const random = randomLcg(untilMs);
  const zone = Zone.named(timeZone);
  const lateMs = Array.from({ length: 997 }, () => 40_000 * random());
  const runOn = (day) => Math.round(zone.fromWallMs(day * DAY_MS + 17 * HOUR_MS + 31 * MINUTE_MS) + lateMs[day % 997]);
  return Array.from({ length: count }, (_, index) => {
    const placedAtMs = Math.round(untilMs - 365 * DAY_MS * random());
    const approvedAtMs = placedAtMs + 5 * DAY_MS * random();
    let day = Math.floor(approvedAtMs / DAY_MS);
    while (![0, 4].includes(day % 7) || runOn(day) < approvedAtMs) day++;
    const deliveredAtMs = runOn(day);
    return { id: `c${index}`, placedAtMs, status: 'delivered', deliveredAtMs, cancelledAtMs: null, features: {} };
  });
}

const observedOf = (orders) => datasetAt(orders, END_MS, settingsWith({ features: {} })).observed;

test.each([
  ['Europe/Amsterdam', 'UTC', [16]],
  ['America/Chicago', 'UTC', [23]],
  ['Australia/Melbourne', 'UTC', [7]],
  ['UTC', 'Europe/Amsterdam', [18]],
  ['Europe/Amsterdam', 'Europe/Amsterdam', [17]],
])('a run in %s is one run all year, among records in %s', (ofRun, ofRecords, hours) => {
  const observed = observedOf(claims(1000, END_MS, ofRun));
  const runs = findRuns(observed, zoneOfRuns(observed, Zone.named(ofRecords)));
  expect(runs.map(({ hour }) => hour)).toEqual(hours);
  expect(60 * runs[0].shares[runs[0].levels.indexOf(0.5)]).toBeCloseTo(31.33, 0.5);
});

test('deliveries at any minute make no run, and keep their zone', () => {
  const [observed, zone] = [observedOf(makeOrders(3000)), Zone.named('UTC')];
  expect(findRuns(observed, zone)).toEqual([]);
  expect(zoneOfRuns(observed, zone)).toBe(zone);
});

test('a run that was moved ten days ago is no longer timed by its old minute', () => {
  const moved = claims(1000, END_MS, 'UTC').map((order) => ({
    ...order,
    deliveredAtMs: order.deliveredAtMs + (order.deliveredAtMs > END_MS - 10 * DAY_MS ? 5 * MINUTE_MS : 0),
  }));
  expect(findRuns(observedOf(moved), Zone.named('UTC'))).toEqual([]);
});

test('bounds fall on the minute of a run, and hold as often as they say', () => {
  const known = claims(2000, END_MS, 'Europe/Amsterdam').map((order) => orderAsOf(order, END_MS));
  const model = train(known, { features: {} });
  const later = claims(2000, END_MS + 365 * DAY_MS, 'Europe/Amsterdam');
  const boundsAt = (alpha) =>
    later.map((order) => order.placedAtMs + 1000 * model.distribution(order).boundSeconds(alpha, 0));
  for (const alpha of [0.3, 0.5, 0.8]) {
    const held = boundsAt(alpha).map((boundMs, at) => Number(later[at].deliveredAtMs <= boundMs));
    expect(Math.abs(mean(held) - alpha)).toBeLessThan(0.06);
  }
  const minuteOf = (atMs) => new Date(Zone.named('Europe/Amsterdam').toWallMs(atMs)).toISOString().slice(11, 16);
  expect(mean(boundsAt(0.8).map((boundMs) => Number(minuteOf(boundMs) === '17:31')))).toBeGreaterThan(0.9);
});
