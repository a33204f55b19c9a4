import { beforeAll, expect, test } from 'vitest';
import { DAY_MS } from '../../core/spans.js';
import { Calendar } from '../../models/calendar.js';
import { DeliveryClock } from '../../models/clock.js';
import { Encoder, historyWidthOf } from '../../models/encoder.js';
import { PLACEMENT } from '../../models/landmark.js';
import { datasetAt } from '../../train/data/dataset.js';
import { placementsOf } from '../../train/data/moments.js';
import { finalSchedule } from '../../train/fit/schedule.js';
import { fitTables } from '../../train/fit/tables.js';
import { replayHistory } from '../../train/history/replay.js';
import { selectBackend } from '../../train/network/backend.js';
import { END_MS, makeOrders, settingsWith, train } from '../support/training.js';

const settings = settingsWith();
const clock = new DeliveryClock({ hourRates: new Array(168).fill(1), periods: [{ fromMs: 0, offsetMs: 0, rate: 1 }] });

function historyOf(orders) {
  const data = datasetAt(orders, END_MS, settings);
  const moments = placementsOf(data.observed);
  const tables = fitTables(data, data.observed, settings.features, () => false);
  return { moments, ...replayHistory({ data, tables, moments, isHeldOut: () => false, clock, progress: () => {} }) };
}

beforeAll(() => selectBackend('wasm'));

test('a pace far from the usual is served as the input that training had for it', { tags: 'slow' }, () => {
  // No slow order ever comes in the first band of ages, where hundreds are expected.
  const orders = makeOrders(12_000, ({ seconds, features }) =>
    features.carrier === 'fast' ? { seconds: seconds / 100 } : {},
  );
  const { moments, read } = historyOf(orders);
  const moment = moments.findLast(({ order }) => order.features.carrier === 'slow');
  const { encoder, timeScale } = train(orders).parameters;
  const trained = new Float32Array(historyWidthOf(encoder));
  read(moment, trained);

  const calendar = new Calendar(timeScale.calendar, 'UTC');
  const served = new Encoder(encoder, calendar.zone);
  const inputs = new Float32Array(served.width);
  served.encode(moment.order, PLACEMENT, calendar.stopwatch(moment.order, PLACEMENT), inputs);
  expect(Math.min(...trained)).toBe(-127 / 32);
  expect(Math.min(...inputs.subarray(-trained.length))).toBe(-127 / 32);
});

test('a network is held back as far as the pace drifts', () => {
  const isSlowPeriod = (placedAtMs) => Math.floor((END_MS - placedAtMs) / (20 * DAY_MS)) % 2 === 0;
  const steady = makeOrders(20_000);
  const drifting = makeOrders(20_000, ({ placedAtMs, seconds }) => ({
    seconds: (isSlowPeriod(placedAtMs) ? 3 : 1) * seconds,
  }));
  const dropoutFor = (orders) => finalSchedule(orders.length, historyOf(orders).drift).dropout;
  expect(dropoutFor(steady)).toBe(0.1);
  expect(dropoutFor(drifting)).toBe(0.4);
});

test('a small shop uses history under every seed if its pace drifts, and under none if not', { tags: 'slow' }, () => {
  const drifting = makeOrders(3000, ({ placedAtMs, seconds }) => ({
    seconds: (END_MS - placedAtMs < 50 * DAY_MS ? 1.5 : 1) * seconds,
  }));
  const usesOf = (orders) => [1, 2, 3].map((seed) => train(orders, { seed }).info.uses.history);
  expect(usesOf(drifting)).toEqual([true, true, true]);
  expect(usesOf(makeOrders(3000))).toEqual([false, false, false]);
});
