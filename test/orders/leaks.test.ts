import { randomLcg, randomNormal, randomPoisson } from 'd3-random';
import { describe, expect, test } from 'vitest';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../core/spans.js';
import { findLeaks } from '../../orders/leaks/find.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import { SIMULATED_SCHEMA, simulate } from '../../simulator/marketplace.js';

const END_MS = Date.UTC(2026, 2, 1);
const COUNT = 2000;
const KINDS = { km: 'number', due: 'time' };

/** Simulated orders of 120 days. `valueFor` also gets each one's true wait, and how much of it has passed. */
function ordersWith(valueFor) {
  const random = randomLcg(3);
  const [normal, poisson] = [randomNormal.source(random)(), randomPoisson.source(random)];
  return Array.from({ length: COUNT }, (_, index) => {
    const km = Math.round(20 + 400 * random());
    const placedAtMs = END_MS - Math.round(((COUNT - index) * 120 * DAY_MS) / COUNT / 1000) * 1000;
    const waitMs = Math.round((2 + km / 100) * 86_400 * Math.exp(0.5 * normal())) * 1000;
    const due = placedAtMs + (3 + (index % 5)) * DAY_MS;
    const [isOpen, soFarMs] = [placedAtMs + waitMs > END_MS, Math.min(waitMs, END_MS - placedAtMs)];
    const x = valueFor({ index, km, due, placedAtMs, waitMs, soFarMs, isOpen, noise: normal(), poisson });
    const features = x === undefined ? { km, due } : { km, due, x };
    const ended = { status: 'delivered', deliveredAtMs: placedAtMs + waitMs, cancelledAtMs: null };
    return orderAsOf({ id: `${index}`, placedAtMs, ...ended, features }, END_MS);
  });
}

const delivered = (orders) => orders.filter(({ status }) => status === 'delivered');
const judge = (kind, orders, trusted) => findLeaks(orders, END_MS, { ...KINDS, x: kind }, trusted);
const only = (evidence) => [{ feature: 'x', evidence: expect.stringMatching(evidence) }];
const counter = (o) => o.poisson((2 * o.soFarMs) / DAY_MS)();
const estimate = (o) => Math.round((o.waitMs / HOUR_MS) * Math.exp(0.15 * o.noise));

describe('found by their values', () => {
  test.each([
    ['a place filled in on arrival', 'category', (o) => (o.isOpen ? undefined : 'porch'), /empty on 100% of open/],
    ['a status', 'category', (o) => (o.isOpen ? 'Q' : 'Z'), /a value that delivered orders do not/],
    ['a count of updates', 'number', counter, /rises with their age/],
    ['a count of rare updates', 'number', (o) => o.poisson(o.soFarMs / DAY_MS / 2)(), /rises with their age/],
    ['a score that decays', 'number', (o) => 90 - counter(o), /falls with their age/],
    ['days so far', 'number', (o) => Math.floor(o.soFarMs / DAY_MS), /worked out/],
  ])('%s', (_, kind, valueFor, evidence) => {
    expect(judge(kind, ordersWith(valueFor)).leaks).toEqual(only(evidence));
  });

  const weekdaysIn = (fromMs, toMs) =>
    Array.from({ length: localDay(toMs) - localDay(fromMs) }, (_, at) => (localDay(fromMs) + at + 4) % 7).filter(
      (day) => day < 5,
    ).length;
  const localDay = (atMs) => Math.floor((atMs - 5 * HOUR_MS) / DAY_MS);
  test.each([
    ['a time on the way', 'time', (o) => o.placedAtMs + o.waitMs * (0.2 + (o.index % 7) / 10), /between placement/],
    ['the wait in hours', 'number', (o) => Math.round(o.waitMs / HOUR_MS), /worked out/],
    ['calendar days', 'number', (o) => localDay(o.placedAtMs + o.waitMs) - localDay(o.placedAtMs), /worked out/],
    ['a pace', 'number', (o) => Number((o.waitMs / MINUTE_MS / o.km).toFixed(2)), /and "km"/],
    ['a rough pace', 'number', (o) => Math.round(o.waitMs / MINUTE_MS / o.km), /and "km"/],
    ['a pace over unrounded distances', 'number', (o) => o.waitMs / (o.km + Math.sin(o.index) / 2), /and "km"/],
    ['a speed', 'number', (o) => o.km / (o.waitMs / HOUR_MS), /and "km"/],
    ['weekdays', 'number', (o) => weekdaysIn(o.placedAtMs, o.placedAtMs + o.waitMs), /worked out/],
    ['the root of the wait', 'number', (o) => Math.sqrt(o.waitMs), /worked out/],
    ['days late', 'number', (o) => Math.ceil((o.placedAtMs + o.waitMs - o.due) / DAY_MS), /and "due"/],
    ['a flag for lateness', 'category', (o) => `${o.placedAtMs + o.waitMs > o.due}`, /after "due"/],
  ])('%s, with no open orders', (_, kind, valueFor, evidence) => {
    expect(judge(kind, delivered(ordersWith(valueFor))).leaks).toEqual(only(evidence));
  });
});

test.each([
  ['a close estimate', 'number', estimate],
  ['an exact estimate that open orders have too', 'number', (o) => Math.round(o.waitMs / DAY_MS)],
  ['an estimate that was cut last week', 'number', (o) => estimate(o) / (o.placedAtMs > END_MS - 7 * DAY_MS ? 2 : 1)],
  ['a fixed deadline', 'time', (o) => o.placedAtMs + HOUR_MS],
  ['an id', 'category', (o) => `${o.index}`],
  ['a running number', 'number', (o) => o.index],
  ['a column that stopped being filled', 'category', (o) => (o.placedAtMs > END_MS - 6 * DAY_MS ? undefined : 'web')],
])('%s stays', (_, kind, valueFor) => {
  expect(judge(kind, ordersWith(valueFor))).toEqual({ leaks: [], suspects: [] });
});

test.each([
  ['number', estimate],
  ['number', (o) => o.poisson(o.soFarMs / HOUR_MS)()],
  ['category', (o) => `band ${Math.floor(o.waitMs / DAY_MS / 2)}`],
])('without open orders a %s that explains too much is only suspected, until it is trusted', (kind, valueFor) => {
  const orders = delivered(ordersWith(valueFor));
  expect(judge(kind, orders)).toEqual({ leaks: [], suspects: only(/explains \d+%.*no open orders/) });
  expect(judge(kind, orders, ['x'])).toEqual({ leaks: [], suspects: [] });
});

test('nothing is found in the simulated marketplace, or in no orders', () => {
  const orders = [...simulate({ count: 5000, seed: 1, endMs: END_MS })].map(({ order }) => order);
  for (const some of [orders, []]) {
    expect(findLeaks(some, END_MS, SIMULATED_SCHEMA.features)).toEqual({ leaks: [], suspects: [] });
  }
});

test.each([
  ['the time since a milestone', (legMs) => Math.round(legMs / MINUTE_MS), /from "shipped" to delivery/],
  ['its ratio to a plan', (legMs, o) => Number((legMs / MINUTE_MS / o.features.km).toFixed(4)), /"shipped".* and "km"/],
  ['the time until it', (legMs, o) => Math.floor((o.deliveredAtMs - legMs - o.placedAtMs) / HOUR_MS), /to "shipped"/],
])('%s is a leak', (_, valueFor, evidence) => {
  const orders = delivered(ordersWith(() => undefined)).map((order, at) => {
    const legMs = ((order.deliveredAtMs - order.placedAtMs) * (1 + (at % 9))) / 10;
    const events = [{ event: 'shipped', atMs: order.deliveredAtMs - legMs }];
    return { ...order, events, features: { ...order.features, x: valueFor(legMs, order) } };
  });
  expect(judge('number', orders).leaks).toEqual(only(evidence));
});

test.each([
  ['ship_postcode', 10, [], []],
  ['x', 100, [], ['x']],
  ['x', 10, ['x'], []],
])('%s, empty on one order in %d that never arrives', (name, every, leaks, suspects) => {
  const orders = delivered(ordersWith(() => undefined)).map((order, at) =>
    at % every === 0
      ? { ...order, status: 'open', deliveredAtMs: null }
      : { ...order, features: { [name]: `zone ${at % 7}` } },
  );
  const found = findLeaks(orders, END_MS, { [name]: 'category' });
  expect([found.leaks, found.suspects].map((some) => some.map(({ feature }) => feature))).toEqual([leaks, suspects]);
});

describe.each([
  ['with', (orders) => orders],
  ['without', delivered],
])('%s open orders, a deadline', (_, kept) => {
  const putOff = (firstDays, stepDays) => (o) =>
    o.placedAtMs +
    (firstDays + stepDays * Math.max(0, Math.ceil((o.soFarMs / DAY_MS - firstDays) / stepDays))) * DAY_MS;
  const leaksOf = (valueFor) => findLeaks(kept(ordersWith(valueFor)), END_MS, { x: 'time' }).leaks;

  test.each([
    ['the same for all', putOff(5, 3)],
    ['by distance', (o) => putOff(Math.ceil(2 + o.km / 100), 3)(o)],
    ['seldom missed', (o) => putOff(Math.ceil(4 + o.km / 50), 3)(o)],
    ['by a day', (o) => putOff(3 + (o.index % 5), 1)(o)],
    ['by a week', (o) => putOff(3 + (o.index % 5), 7)(o)],
  ])('that is put off, %s, is a leak', (_, valueFor) => {
    expect(leaksOf(valueFor)).toEqual(only(/put off whenever it is missed/));
  });

  test.each([
    ['generous', (o) => o.placedAtMs + Math.ceil(8 + o.km / 25) * DAY_MS],
    ['always kept, with room in proportion', (o) => o.placedAtMs + o.waitMs * (1 + (o.index % 97) / 97)],
    ['always kept, with the same room', (o) => o.placedAtMs + o.waitMs + ((o.index % 97) / 32) * DAY_MS],
  ])('that is %s stays', (_, valueFor) => {
    expect(leaksOf(valueFor)).toEqual([]);
  });
});

test('of a rough speed and its distance, the speed is the leak, wherever it stands', () => {
  const speed = (o) => Number((o.km / (o.waitMs / HOUR_MS + o.noise / 50)).toFixed(2));
  const orders = delivered(ordersWith(speed))
    .slice(0, 200)
    .map((order) => ({ ...order, features: { x: order.features.x, distance: order.features.km } }));
  expect(findLeaks(orders, END_MS, { x: 'number', distance: 'number' }).leaks).toEqual(only(/and "distance"/));
});

test('a status shows on a handful of open orders', () => {
  const orders = ordersWith((o) => (o.isOpen ? 'on its way' : 'arrived'));
  const open = orders.filter(({ status }) => status === 'open');
  const few = [...delivered(orders), ...open.slice(-4)];
  expect(judge('category', few).leaks).toEqual(only(/a value that delivered orders do not/));
});
