import { describe, expect, test } from 'vitest';
import { DAY_MS } from '../../core/spans.js';
import { SIMULATED_SCHEMA, simulate } from '../../simulator/marketplace.js';
import { findLeaks } from '../../train/data/leaks.js';
import { recordsEndMs } from '../../train/data/records-end.js';
import { observe } from '../../train/data/samples.js';
import { END_MS, makeOrders } from '../support/training.js';

describe('where the records end', () => {
  const orders = makeOrders(500);
  const latestMs = Math.max(...orders.map((order) => order.deliveredAtMs ?? order.placedAtMs));
  const muchLaterMs = END_MS + 900 * DAY_MS;

  test('is their latest time, however old the export', () => {
    expect(recordsEndMs(orders, muchLaterMs)).toBe(latestMs);
  });

  test.each(['2099-01-01', '2027-02-01'])('is not moved by a date mistyped as %s', (date) => {
    expect(recordsEndMs([...orders, { ...orders[0], deliveredAtMs: Date.parse(date) }], muchLaterMs)).toBe(latestMs);
    expect(recordsEndMs([...orders, { ...orders[0], placedAtMs: Date.parse(date) }], muchLaterMs)).toBe(latestMs);
  });

  test('is not later than now', () => {
    expect(recordsEndMs(orders, latestMs - 1000)).toBe(latestMs - 1000);
  });
});

test('an order delivered or cancelled after the as-of time is open, and one placed after it is left out', () => {
  const base = { placedAtMs: 0, deliveredAtMs: null, cancelledAtMs: null, features: {} };
  const { samples, leftOut } = observe(
    [
      { ...base, id: 'a', status: 'delivered', deliveredAtMs: 9000 },
      { ...base, id: 'b', status: 'cancelled', cancelledAtMs: 9000 },
      { ...base, id: 'c', status: 'cancelled' },
      { ...base, id: 'd', status: 'delivered' },
      { ...base, id: 'e', status: 'open', placedAtMs: 6000 },
    ],
    5000,
    ['UTC'],
  );
  expect(samples).toMatchObject([
    { id: 'a', open: true, seconds: 5 },
    { id: 'b', open: true, seconds: 5 },
  ]);
  expect(leftOut).toEqual({ cancelled: 1, deliveredAtUnknownTime: 1, placedLater: 1, deliveredBeforePlaced: 0 });
});

describe('columns that give the outcome away', () => {
  const orders = makeOrders(3000);
  const leaksOf = (kind, valueFor, some = orders) => {
    const filled = some.map((order, index) => ({ ...order, features: { x: valueFor(order, index) } }));
    return findLeaks(observe(filled, END_MS, ['UTC']).samples, { x: kind }).map(({ evidence }) => evidence);
  };
  const halfway = ({ placedAtMs, deliveredAtMs }) => (placedAtMs + deliveredAtMs) / 2;

  test('a shipping time, with or without open orders to show it', () => {
    const shipped = (order, index) =>
      order.status === 'open' ? [order.placedAtMs + 1, undefined][index % 2] : halfway(order);
    expect(leaksOf('time', shipped)).toEqual([expect.stringMatching(/empty on \d+% of open orders/)]);
    const delivered = orders.filter(({ status }) => status === 'delivered');
    expect(leaksOf('time', halfway, delivered)).toEqual([expect.stringContaining('between placement and delivery')]);
  });

  test('a category filled in on arrival, and a status', () => {
    expect(leaksOf('category', ({ status }) => (status === 'open' ? undefined : 'porch'))).toHaveLength(1);
    expect(leaksOf('category', ({ status }) => status)).toEqual([
      expect.stringContaining('a value that delivered orders do not'),
    ]);
  });

  test('but not a promise, a fixed deadline, a row id, or a column that stopped being filled', () => {
    expect(leaksOf('time', ({ placedAtMs }, index) => placedAtMs + (2 + (index % 9)) * DAY_MS)).toEqual([]);
    expect(leaksOf('time', ({ placedAtMs }) => placedAtMs + 3_600_000)).toEqual([]);
    expect(leaksOf('category', ({ id }) => id)).toEqual([]);
    expect(leaksOf('category', ({ placedAtMs }) => (placedAtMs > END_MS - 4 * DAY_MS ? undefined : 'web'))).toEqual([]);
  });

  test('and nothing in the simulated marketplace', () => {
    const simulated = [...simulate({ count: 5000, seed: 1, endMs: END_MS })].map(({ order }) => order);
    expect(findLeaks(observe(simulated, END_MS, ['UTC']).samples, SIMULATED_SCHEMA.features)).toEqual([]);
  });
});
