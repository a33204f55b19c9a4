// @module-tag slow
import { beforeAll, describe, expect, test } from 'vitest';
import { formatInstant } from '../../core/instants.js';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { mean } from '../../core/statistics.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import { hasEnded } from '../../orders/states.js';
import { contextOf } from '../../serve/answers/context.js';
import { answerEta } from '../../serve/answers/eta.js';
import { selectBackend } from '../../train/network/backend.js';
import { knownAt, PARCEL_SHOP, parcelLives } from '../support/parcel-lives.js';
import { END_MS, train } from '../support/training.js';

beforeAll(() => selectBackend('wasm'));

describe('in a simulated parcel shop with every kind of life, forward in time', () => {
  const orders = parcelLives({ count: 9000, endMs: END_MS + 30 * DAY_MS, days: 150 });
  let model;
  let answers;
  beforeAll(() => {
    model = train(knownAt(orders, END_MS), PARCEL_SHOP);
    answers = [];
    for (let atMs = END_MS + HOUR_MS; atMs < END_MS + 30 * DAY_MS; atMs += 17 * HOUR_MS) {
      const context = contextOf(model, { ...PARCEL_SHOP, timeZone: 'UTC', staleAfterMs: Infinity }, atMs);
      for (const order of orders.filter(({ placedAtMs }) => placedAtMs <= atMs && placedAtMs > atMs - 60 * DAY_MS)) {
        if (orderAsOf(order, atMs).status !== 'open') continue;
        const eta = answerEta(order, { at: formatInstant(atMs) }, context);
        const cameBy = (time) => Number((order.deliveredAtMs ?? Infinity) <= Date.parse(time));
        // A bound is for an order that arrives, if need be by a replacement.
        if (!hasEnded(eta.state) && order.deliveredAtMs !== null)
          answers.push({ order, eta, held: cameBy(eta.upperBound), made: cameBy(eta.by.time) });
      }
    }
  });
  const coverageOf = (isIt) => mean(answers.filter(isIt).map(({ held }) => held));

  test('the 80% bound holds, for all orders and for those of two parcels', () => {
    // Before its first label, nothing tells an order of two parcels from any other.
    const isOfTwo = ({ order, eta }) =>
      eta.parcels.length > 0 && order.events.some(({ parcel }) => parcel?.endsWith('B'));
    expect(coverageOf(() => true)).toBeGreaterThanOrEqual(0.77);
    expect(coverageOf(() => true)).toBeLessThanOrEqual(0.83);
    expect(coverageOf(isOfTwo)).toBeGreaterThanOrEqual(0.74);
    expect(coverageOf(isOfTwo)).toBeLessThanOrEqual(0.86);
  });

  test('the stated chance of making the deadline, as it stood, is what happened', () => {
    const ahead = answers.filter(({ eta }) => eta.by.time > eta.asOf);
    expect(
      Math.abs(mean(ahead.map(({ eta }) => eta.by.probability)) - mean(ahead.map(({ made }) => made))),
    ).toBeLessThan(0.04);
    expect(Object.keys(model.info.features)).toEqual(Object.keys(PARCEL_SHOP.features));
  });

  test('a failed attempt, a replacement and a pre-order each have a date', () => {
    const kinds = [
      ({ eta }) => eta.state === 'failed_attempt',
      ({ eta }) => eta.parcels.some(({ id }) => id.endsWith('R')),
      ({ order, eta }) => order.features.release_at > Date.parse(eta.asOf),
    ];
    for (const isIt of kinds)
      expect(mean(answers.filter(isIt).map(({ eta }) => Number(eta.window !== null)))).toBeGreaterThan(0.99);
  });

  test('the model says what share never arrived, by stage', () => {
    const shareAfter = (name) => model.info.neverArrived.find(({ stage }) => stage === name).share;
    expect(shareAfter('shipped')).toBeCloseTo(0.04, 1.8);
    expect(shareAfter('delivery_failed')).toBeCloseTo(0.2, 1);
    expect(model.info.notes.join()).toContain('after "delivery_failed"');
  });
});
