import { describe, expect, test } from 'vitest';
import { DAY_MS } from '../../core/spans.js';
import { ColumnStore } from '../../train/data/column-store.js';
import { observe } from '../../train/data/dataset.js';
import { recordsEndMs } from '../../train/data/records-end.js';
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
  const orders = [
    { ...base, id: 'a', status: 'delivered', deliveredAtMs: 9000 },
    { ...base, id: 'b', status: 'cancelled', cancelledAtMs: 9000 },
    { ...base, id: 'c', status: 'cancelled' },
    { ...base, id: 'd', status: 'delivered' },
    { ...base, id: 'e', status: 'open', placedAtMs: 6000 },
  ];
  const columnStore = new ColumnStore({});
  for (const order of orders) columnStore.add(order);
  const { observed, leftOut, waits } = observe(orders, columnStore, 5000, ['UTC']);
  expect([...waits]).toEqual([Infinity, Infinity, Number.NaN, Number.NaN, Number.NaN]);
  expect(observed).toMatchObject([
    { id: 'a', open: true, seconds: 5 },
    { id: 'b', open: true, seconds: 5 },
  ]);
  expect(leftOut).toEqual({
    cancelled: 1,
    deliveredAtUnknownTime: 1,
    placedLater: 1,
    deliveredBeforePlaced: 0,
    misdated: 0,
    neverArrived: 0,
  });
});
