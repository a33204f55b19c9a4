import { describe, expect, test } from 'vitest';
import { DAY_MS, HOUR_MS } from '../../../core/spans.js';
import { exportAt, FAULTS } from '../../../load/nights/faults.js';
import { CLOSED_DATES, CLOSES_MS, closingShop, SHOP } from '../../../load/nights/shop.js';
import { decodeArtifact, encodeArtifact } from '../../../models/artifact.js';
import { Model } from '../../../models/model.js';
import { SIMULATED_SCHEMA, simulate } from '../../../simulator/marketplace.js';
import { judgeData, judgeModel, withVerdict } from '../../../train/gate/night.js';
import { keyOf } from '../../../train/gate/profile.js';
import { lastWrittenMs, recordsAt } from '../../../train/gate/records.js';
import { gateLimits } from '../../../train/gate-limits.js';
import { makeModel } from '../../support/model.js';

const limits = gateLimits.parse({});
const NIGHT_MS = Date.parse('2026-07-16T02:00:00Z');
const shop = closingShop(4000, 'takes none');
const tonight = exportAt(shop, NIGHT_MS);

function recordsOf(orders, business = {}) {
  const records = recordsAt(orders, Infinity, { ...SHOP, holidays: [], ...business });
  return { ...records, asOfMs: lastWrittenMs(records) };
}

/** The info of a model that went live on these orders, by force if need be. */
function liveOn(orders, before, business) {
  const records = recordsOf(orders, business);
  const { parameters, info } = makeModel({ features: records.features });
  const model = new Model(parameters, { ...info, openOrders: orders.filter(({ status }) => status === 'open').length });
  return decodeArtifact(encodeArtifact(withVerdict(model, records, limits, judgeData(records, before, limits)))).info;
}

const live = liveOn(exportAt(shop, NIGHT_MS - DAY_MS));
const judge = (orders, last, changes) => judgeData(recordsOf(orders), last, { ...limits, ...changes });
const broken = (name, orders = tonight) => FAULTS[name](orders, NIGHT_MS);
const CLEAN = { refusals: [], warnings: [], faults: [] };

describe('a broken export', () => {
  test.each([
    ['no deliveries for 7 days', /^Deliveries have stopped: in the \d days up to 2026-07-1\S+ there were 0/, true],
    ['no deliveries for 10 days', /^Deliveries have stopped/, true],
    ['no events for 10 days', /^Events have stopped/, true],
    ['delivered at placement', /100% of them equal the placement time/, true],
    ['delivered at export', /100% of them are within hours of 2026-07-16T02:00:00Z/, true],
    ['waits halved', /rewritten: of 100 deliveries .* 100 have another time/, false],
    ['delivered orders only', /open orders have vanished: 0 of/, false],
  ])('with %s is refused', (name, reason, showsAlone) => {
    const refusal = expect.stringMatching(reason);
    expect(judge(broken(name), live).refusals).toContainEqual(refusal);
    expect(judge(broken(name)).refusals).toEqual(showsAlone ? expect.arrayContaining([refusal]) : []);
  });

  test.each([
    ['no deliveries for 7 days', 'deliveries'],
    ['delivered at placement', 'overwritten'],
    ['delivered orders only', 'open'],
  ])('with %s is refused against a model of release 1, which has no profile', (name, rule) => {
    expect(judge(broken(name), makeModel().info).faults).toContain(rule);
  });

  test('with no open orders is only noted, unless the live model had some', () => {
    const orders = broken('delivered orders only');
    for (const last of [undefined, liveOn(orders)]) {
      expect(judge(orders, last)).toEqual({ ...CLEAN, warnings: [expect.stringContaining('No order is open')] });
    }
  });

  test('is refused though a few deliveries still trickle in', () => {
    const orders = broken('no deliveries for 10 days').map((order, at) => (at % 25 ? order : tonight[at]));
    expect(judge(orders).faults).toEqual(['deliveries']);
  });

  test('is refused when the events are left out altogether', () => {
    const orders = tonight.map(({ events, ...order }) => order);
    expect(judge(orders, live).refusals).toEqual([expect.stringMatching(/Events have stopped: 0% of the orders/)]);
  });

  test('is refused after two days where orders come in minutes, and when one feed of events stops', () => {
    const orders = Array.from(simulate({ count: 4000, seed: 1, days: 60, endMs: NIGHT_MS }), ({ order }) => order);
    const faultsOf = (some) => judgeData(recordsOf(some, SIMULATED_SCHEMA), undefined, limits).faults;
    const undelivered = (order) => ({ ...order, status: 'open', deliveredAtMs: null });
    const isLost = ({ event, atMs }) => event === 'transferred' && atMs > NIGHT_MS - 7 * DAY_MS;
    expect(faultsOf(orders)).toEqual([]);
    expect(faultsOf(orders.map((one) => (one.deliveredAtMs > NIGHT_MS - 2 * DAY_MS ? undelivered(one) : one)))).toEqual(
      ['deliveries'],
    );
    expect(faultsOf(orders.map((one) => ({ ...one, events: one.events?.filter((event) => !isLost(event)) })))).toEqual([
      'events',
    ]);
  });

  test.each([
    ['no deliveries for 10 days', { maxQuietDays: 14, maxRewrittenShare: 0.6 }],
    ['no events for 10 days', { minFlowShare: 0 }],
    ['delivered at placement', { maxRewrittenShare: 1, minFlowShare: 0 }],
    ['delivered orders only', { minOpenShare: 0 }],
  ])('with %s passes under %o', (name, changes) => {
    expect(judge(broken(name), live, changes).refusals).toEqual([]);
  });

  test.each(Object.keys(FAULTS))('with %s, even if forced live, does not keep the next healthy one back', (name) => {
    expect(judge(exportAt(shop, NIGHT_MS + DAY_MS), liveOn(broken(name), live))).toEqual(CLEAN);
  });

  test('needs force once when events end for good, and every night while deliveries do', () => {
    const again = (name) => judge(broken(name), liveOn(broken(name), liveOn(broken(name), live)));
    expect(again('no events for 10 days')).toMatchObject({
      refusals: [],
      warnings: [expect.stringContaining('Events')],
    });
    expect(again('no deliveries for 7 days').refusals).toHaveLength(1);
  });
});

describe('a healthy export', () => {
  test.each([
    ['takes none', []],
    ['takes orders', CLOSED_DATES],
  ])('passes on every night of a holiday week in which the shop %s', (whileClosed, holidays) => {
    const orders = closingShop(4000, whileClosed);
    let last;
    for (let day = -1; day < 16; day++) {
      const exported = exportAt(orders, CLOSES_MS + day * DAY_MS + 2 * HOUR_MS);
      expect(judgeData(recordsOf(exported, { holidays }), last, limits)).toEqual(CLEAN);
      last = liveOn(exported, last, { holidays });
    }
  });

  test('passes when the shop stops taking orders and clears its backlog', () => {
    const orders = shop.filter(({ placedAtMs }) => placedAtMs < NIGHT_MS);
    expect(judge(orders, live).refusals).toEqual([]);
    const cancelled = shop
      .slice(orders.length)
      .map(({ events, ...order }) => ({ ...order, status: 'cancelled', deliveredAtMs: null }));
    expect(judge([...orders, ...cancelled], live).refusals).toEqual([]);
  });

  test('passes when deliveries fall to a third, or come in fortnightly batches', () => {
    const strike = broken('no deliveries for 10 days').map((order, at) => (at % 3 ? order : tonight[at]));
    const earlier = liveOn(exportAt(strike, NIGHT_MS - DAY_MS));
    expect(judge(strike, earlier)).toEqual(CLEAN);
    const fortnightMs = 14 * DAY_MS;
    const batched = shop.map((order) => ({
      ...order,
      deliveredAtMs: Math.ceil(order.deliveredAtMs / fortnightMs) * fortnightMs,
    }));
    for (let day = 0; day < 14; day++) expect(judge(exportAt(batched, NIGHT_MS + day * DAY_MS))).toEqual(CLEAN);
  });

  test.each([
    [
      'a few corrections',
      (order, at) =>
        at % 10 || !order.deliveredAtMs ? order : { ...order, deliveredAtMs: order.placedAtMs + HOUR_MS },
    ],
    [
      'times cut to the minute',
      (order) => ({
        ...order,
        deliveredAtMs: order.deliveredAtMs && order.deliveredAtMs - (order.deliveredAtMs % 60_000),
      }),
    ],
    ['its rows numbered anew', (order, at) => ({ ...order, id: tonight[(at + 1) % tonight.length].id })],
    ['only a sample of the orders', (order, at) => (at % 2 ? order : [])],
    ['the old orders forgotten', (order) => (order.placedAtMs > NIGHT_MS - 20 * DAY_MS ? order : [])],
  ])('passes with %s', (_, change) => {
    expect(judge(tonight.flatMap(change), live)).toEqual(CLEAN);
  });

  test('passes when a shop that lay dormant takes orders again, and two days after a long outage ends', () => {
    const isBetween = (atMs, from, until) => atMs > NIGHT_MS - from * DAY_MS && atMs < NIGHT_MS - until * DAY_MS;
    const revived = tonight.filter(({ placedAtMs }) => !isBetween(placedAtMs, 40, 1));
    const resumed = tonight.map((one) => (isBetween(one.deliveredAtMs, 40, 2) ? { ...one, deliveredAtMs: null } : one));
    for (const orders of [revived, resumed]) expect(judge(orders).refusals).toEqual([]);
  });

  test('passes for a night before the live one', () => {
    expect(judge(exportAt(shop, NIGHT_MS - 15 * DAY_MS), live)).toEqual(CLEAN);
  });
});

describe('a feature', () => {
  const changed = (days, change) =>
    tonight.map((order) =>
      order.placedAtMs > NIGHT_MS - days * DAY_MS ? { ...order, features: change(order.features) } : order,
    );
  const without = ({ weight, ...rest }) => rest;
  const inKilos = (features) => ({ ...features, weight: features.weight / 1000 });

  test.each([
    ['is empty of late', changed(6, without), undefined, /"weight" has turned empty: 0% .* 9\d% before/],
    ['is empty throughout, unlike last night', changed(999, without), live, /"weight" has turned empty/],
    ['was never there', changed(999, without), undefined, /"weight" is nearly always missing/],
    ['has new units of late', changed(6, inKilos), undefined, /"weight" may have changed its units/],
    ['has new units throughout', changed(999, inKilos), live, /"weight" may have changed its units/],
  ])('that %s is warned of, and not refused', (_, orders, last, warning) => {
    expect(judge(orders, last)).toEqual({ ...CLEAN, warnings: [expect.stringMatching(warning)] });
  });

  test('has its filled share recorded', () => {
    const orders = tonight.map((order, at) => (at % 4 ? order : { ...order, features: without(order.features) }));
    expect(liveOn(orders).filledShares).toEqual({ carrier: 1, weight: expect.closeTo(0.75, 2) });
  });
});

describe("the new model's bounds", () => {
  const verdictOn = (factor, features = SHOP.features) => {
    const model = makeModel({ features, medianSeconds: factor * 86_400 });
    const last = makeModel({ features: SHOP.features, medianSeconds: 86_400 });
    return judgeModel(recordsOf(tonight), model, last, limits, CLEAN);
  };

  test('may double, and may not grow or shrink fivefold', () => {
    expect(verdictOn(2)).toEqual(CLEAN);
    for (const factor of [5, 1 / 5])
      expect(verdictOn(factor).refusals).toEqual([expect.stringContaining('wildly unlike')]);
  });

  test('are only warned of when the features have changed', () => {
    expect(verdictOn(5, { carrier: 'category' })).toEqual({ ...CLEAN, warnings: [expect.stringContaining('unlike')] });
  });
});

test('the profile is small, has no order id, and marks orders as stored ones do', () => {
  const text = JSON.stringify(live.profile);
  expect(text.length).toBeLessThan(4000);
  expect(text).not.toContain('P-');
  expect(keyOf({ id: 'A-1', placedAtMs: NIGHT_MS })).toBe(325_904_979);
});
