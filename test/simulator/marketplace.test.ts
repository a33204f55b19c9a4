import { describe, expect, it } from 'vitest';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import { SIMULATED_SCHEMA, simulate } from '../../simulator/marketplace.js';

// The history spans the end of daylight saving time.
const endMs = Date.parse('2026-03-01T12:00:00Z');
const simulated = [...simulate({ count: 40_000, seed: 1, endMs })];
const orders = simulated.map(({ order }) => order);
const delivered = orders.filter((order) => order.status === 'delivered');

const share = (items, test) => items.filter(test).length / items.length;
const waitMs = (order) => order.deliveredAtMs - order.placedAtMs;
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const wall = (atMs) => new Date(Zone.named(SIMULATED_SCHEMA.timeZone).toWallMs(atMs));
const having = (features) => (order) =>
  Object.entries(features).every(([name, value]) => order.features[name] === value);

function bySeller(some) {
  const groups = new Map();
  for (const order of some) {
    if (!groups.has(order.features.seller_id)) groups.set(order.features.seller_id, []);
    groups.get(order.features.seller_id).push(order);
  }
  return [...groups.values()].sort((a, b) => b.length - a.length);
}

describe('the true quantiles', () => {
  it.each([
    { delivery_method: 'instant' },
    { delivery_method: 'shipped' },
    { delivery_method: 'mobile_transfer', in_hand: 'yes' },
    { delivery_method: 'mobile_transfer', in_hand: 'no' },
  ])('cover their share of the drawn times for %o', (features) => {
    const kept = simulated.filter(({ order }) => order.status !== 'cancelled' && having(features)(order));
    for (const alpha of [0.005, 0.1, 0.3, 0.5, 0.7, 0.9, 0.995]) {
      const judged = kept
        .map(({ order, trueQuantileSeconds }) => ({
          order,
          boundMs: order.placedAtMs + 1000 * trueQuantileSeconds(alpha),
        }))
        .filter(({ boundMs }) => boundMs < endMs);
      const coverage = share(judged, ({ order, boundMs }) => (order.deliveredAtMs ?? endMs) <= boundMs);
      expect(judged.length).toBeGreaterThan(1500);
      expect(Math.abs(coverage - alpha)).toBeLessThan(4 * Math.sqrt((alpha * (1 - alpha)) / judged.length));
    }
  });

  it('are finite, above zero and rising', () => {
    for (const { trueQuantileSeconds } of simulated.slice(-2000)) {
      const quantiles = [1e-6, 0.2, 0.5, 0.8, 1 - 1e-6].map(trueQuantileSeconds);
      expect(quantiles.every((value, at) => Number.isFinite(value) && value > (quantiles[at - 1] ?? 0))).toBe(true);
    }
  });
});

describe('the true chance, given the events so far', { tags: 'slow' }, () => {
  const stageOf = (order, atMs) => order.events?.findLast((event) => event.atMs <= atMs)?.event ?? 'placed';
  // Moments on a fixed grid, which knows nothing of how an order ends. Each order is asked once in a stage.
  function asksIn(stage, aheadMs) {
    const asks = [];
    for (const { order, trueChanceBy } of simulated) {
      if (order.status !== 'delivered' || order.placedAtMs > endMs - 60 * DAY_MS || asks.length === 400) continue;
      let atMs = order.placedAtMs + HOUR_MS / 3;
      while (atMs < order.deliveredAtMs && stageOf(order, atMs) !== stage) atMs += HOUR_MS;
      if (atMs >= order.deliveredAtMs) continue;
      asks.push({ stated: trueChanceBy(atMs + aheadMs, atMs), came: order.deliveredAtMs <= atMs + aheadMs });
    }
    return asks.sort((a, b) => a.stated - b.stated);
  }

  it.each([
    ['placed', 48],
    ['confirmed', 48],
    ['barcode_rejected', 6],
    ['transfer_failed', 200],
    ['transferred', 0.3],
    ['shipped', 72],
    ['exception', 170],
    ['out_for_delivery', 4],
  ])('comes true after %s, for the less and the more likely half', (stage, hours) => {
    const asks = asksIn(stage, hours * HOUR_MS);
    expect(asks.length).toBeGreaterThan(80);
    for (const half of [asks.slice(0, asks.length >> 1), asks.slice(asks.length >> 1)]) {
      const surplus = half.reduce((sum, { stated, came }) => sum + came - stated, 0);
      const variance = half.reduce((sum, { stated }) => sum + stated * (1 - stated), 0);
      expect(Math.abs(surplus)).toBeLessThan(3.5 * Math.sqrt(variance));
    }
  });

  it('starts from the true quantiles', () => {
    for (const { order, trueQuantileSeconds, trueChanceBy } of simulated.slice(0, 50)) {
      const boundMs = order.placedAtMs + 1000 * trueQuantileSeconds(0.8);
      expect(trueChanceBy(boundMs, order.placedAtMs)).toBeCloseTo(0.8, 3);
    }
  });

  it('falls when a parcel hits an exception', () => {
    const falls = simulated.flatMap(({ order, trueChanceBy }) => {
      const atMs = order.events?.find(({ event }) => event === 'exception')?.atMs;
      return atMs ? trueChanceBy(atMs + 4 * DAY_MS, atMs - 1000) - trueChanceBy(atMs + 4 * DAY_MS, atMs) : [];
    });
    expect(median(falls)).toBeGreaterThan(0.5);
  });
});

describe('the marketplace', () => {
  it('repeats for a seed, and differs between seeds', () => {
    const run = (seed) => [...simulate({ count: 50, seed, endMs })].map(({ order }) => order);
    expect(run(3)).toEqual(run(3));
    expect(run(3)).not.toEqual(run(4));
  });

  it('gives the count asked for, in order of placement, with distinct ids that are safe in a URL', () => {
    expect(new Set(orders.map((order) => order.id)).size).toBe(40_000);
    expect(orders.every((order) => encodeURIComponent(order.id) === order.id)).toBe(true);
    expect(orders.every((order, at) => order.placedAtMs >= (orders[at - 1]?.placedAtMs ?? 0))).toBe(true);
    expect(Object.keys(orders[0].features)).toEqual(Object.keys(SIMULATED_SCHEMA.features));
  });

  it('is lazy', () => {
    const [first] = simulate({ count: 1e12, seed: 1, endMs });
    expect(first.order.placedAtMs).toBe(endMs - 180 * DAY_MS);
  });

  it('knows nothing past its end, so that recent orders are open', () => {
    const lastEventMs = (order) => order.deliveredAtMs ?? order.cancelledAtMs ?? order.placedAtMs;
    const isOpen = (order) => order.status === 'open';
    expect(orders.every((order) => lastEventMs(order) <= endMs && lastEventMs(order) >= order.placedAtMs)).toBe(true);
    expect(share(orders.slice(-200), isOpen)).toBeGreaterThan(0.25);
    expect(share(orders.slice(0, 10_000), isOpen)).toBeLessThan(0.001);
    expect(share(orders, (order) => order.status === 'cancelled')).toBeCloseTo(0.03, 2);
  });

  it('has thousands of sellers with long-tailed volumes, or as many as asked for', () => {
    const sellers = bySeller(orders);
    expect(sellers).toHaveLength(5000);
    expect(sellers[0].length).toBeGreaterThan(100 * sellers[2500].length);
    const many = [...simulate({ count: 10_000, sellers: 8000, seed: 1, endMs })];
    expect(bySeller(many.map(({ order }) => order))).toHaveLength(8000);
  });

  it('gives sellers of one type habits of their own', () => {
    // It takes some hundreds of transfers from each to tell sellers apart every time.
    const many = Array.from(simulate({ count: 100_000, seed: 1, endMs }), ({ order }) => order);
    const transfers = many
      .filter(({ status }) => status === 'delivered')
      .filter(having({ seller_type: 'broker', delivery_method: 'mobile_transfer', in_hand: 'yes' }));
    const quick = (order) => waitMs(order) < HOUR_MS;
    const usual = share(transfers, quick);
    const busiest = bySeller(transfers).slice(0, 30);
    const squaredScores = busiest.map((own) => ((share(own, quick) - usual) ** 2 * own.length) / (usual * (1 - usual)));
    // Identical sellers would pass 60 once in a thousand runs (chi-squared).
    expect(squaredScores.reduce((sum, value) => sum + value)).toBeGreaterThan(60);
  });

  it('delivers instant tickets in minutes, shipped ones in days, and transfers in either', () => {
    const waits = (features) => delivered.filter(having(features)).map(waitMs);
    expect(median(waits({ delivery_method: 'instant' }))).toBeLessThan(0.1 * HOUR_MS);
    expect(median(waits({ delivery_method: 'shipped' }))).toBeGreaterThan(3 * DAY_MS);
    const transfers = waits({ delivery_method: 'mobile_transfer', in_hand: 'yes' });
    expect(share(transfers, (wait) => wait < HOUR_MS)).toBeGreaterThan(0.5);
    expect(share(transfers, (wait) => wait >= HOUR_MS && wait < 6 * HOUR_MS)).toBeLessThan(0.05);
    expect(share(transfers, (wait) => wait > DAY_MS)).toBeGreaterThan(0.25);
  });

  it('delivers tickets that are not in hand shortly before the event, and a few after it', () => {
    const early = delivered.filter((order) => order.features.event_at - order.placedAtMs > 14 * DAY_MS);
    const leadsMs = early
      .filter(having({ in_hand: 'no' }))
      .map((order) => order.features.event_at - order.deliveredAtMs);
    expect(median(leadsMs)).toBeGreaterThan(0.5 * DAY_MS);
    expect(median(leadsMs)).toBeLessThan(3 * DAY_MS);
    const missed = share(delivered, (order) => order.deliveredAtMs > order.features.event_at);
    expect(missed).toBeGreaterThan(0.002);
    expect(missed).toBeLessThan(0.03);
  });

  it('keeps events in order, between placement and the close', () => {
    const isInOrder = ({ placedAtMs, events = [], deliveredAtMs, cancelledAtMs }) =>
      [...events.map(({ atMs }) => atMs), deliveredAtMs ?? cancelledAtMs ?? endMs + 1].every(
        (atMs, at) => atMs > (events[at - 1]?.atMs ?? placedAtMs - 1),
      );
    expect(orders.filter((order) => !isInOrder(order))).toEqual([]);
  });

  it('moves no parcel on a public holiday, while tickets are still transferred', () => {
    const isHoliday = (atMs) => /^(2025-11-27|2025-12-25|2026-01-01)/.test(wall(atMs).toISOString());
    const on = (method) => delivered.filter(having({ delivery_method: method })).map((order) => order.deliveredAtMs);
    const scans = orders.flatMap(({ events = [] }) => events.filter(({ event }) => /^(shipped|out_|exc)/.test(event)));
    expect([...on('shipped'), ...scans.map(({ atMs }) => atMs)].filter(isHoliday)).toEqual([]);
    expect(on('mobile_transfer').filter(isHoliday).length).toBeGreaterThan(200);
  });

  it('is quiet at night and at weekends', () => {
    const slow = delivered.filter((order) => waitMs(order) > HOUR_MS).map((order) => wall(order.deliveredAtMs));
    expect(share(slow, (time) => time.getUTCHours() < 6)).toBeLessThan(0.05);
    expect(share(slow, (time) => time.getUTCDay() % 6 === 0)).toBeLessThan(0.18);
    expect(share(orders, (order) => wall(order.placedAtMs).getUTCHours() < 6)).toBeLessThan(0.08);
  });
});
