import { describe, expect, it } from 'vitest';
import { formatInstant } from '../../core/instants.js';
import { datasetAt } from '../../train/data/dataset.js';
import { aModel, anOrder, DAY, HOUR, NOW, NOW_MS, startApp } from '../support/server.js';
import { END_MS, makeOrders, settingsWith } from '../support/training.js';

const ago = (hours) => formatInstant(NOW_MS - hours * HOUR);
const scan = (event, hours, parcel) => ({ event, at: ago(hours), parcel });
const model = aModel({ events: ['shipped', 'out_for_delivery', 'delivery_failed'] });

/** The order A-1 was placed 48 hours ago, and is promised in four days. */
async function shop(options) {
  const app = await startApp({ model, ...options });
  const eta = (query = '', id = 'A-1') => app.read(`/orders/${id}/eta${query}`);
  const post = async (...events) => {
    expect((await app.send('POST', '/orders/A-1/events', events)).status).toBe(200);
    return eta();
  };
  return { ...app, eta, post };
}

const statesOf = ({ parcels }) => Object.fromEntries(parcels.map(({ id, state }) => [id, state]));

describe.each([
  ['with no parcel named', undefined, undefined],
  ['with tracking numbers', 'P1', 'P2'],
])('%s', (_, first, second) => {
  it("the sender's delivered scan after a return is a return", async () => {
    const { post } = await shop();
    const returning = await post(
      scan('shipped', 40, first),
      scan('return_to_sender', 20, first),
      scan('in_transit', 10, first),
    );
    expect(returning).toMatchObject({ status: 'open', state: 'returning', window: null, by: { probability: 0 } });
    expect(await post(scan('delivered', 2, first))).toMatchObject({
      status: 'cancelled',
      state: 'returned',
      cancelledAt: ago(2),
    });
  });

  it('an order in its locker has come, whenever it is collected', async () => {
    const { post, eta, clock } = await shop();
    await post(scan('ready_for_pickup', 3, first));
    clock.nowMs += 6 * DAY;
    expect(await eta()).toMatchObject({
      status: 'delivered',
      state: 'ready_for_pickup',
      deliveredAt: ago(3),
      warnings: [],
    });
    expect(await post(scan('delivered', -140, first))).toMatchObject({ state: 'delivered', deliveredAt: ago(3) });
  });

  it('a voided label gives way to the next', async () => {
    const { post } = await shop();
    const voided = await post(scan('label_created', 40, first), scan('cancelled', 30, first));
    expect(voided.status).toBe(first ? 'open' : 'cancelled');
    expect(await post(scan('shipped', 20, second))).toMatchObject({ status: 'open', state: 'in_transit' });
    expect(await post(scan('delivered', 2, second))).toMatchObject({ status: 'delivered', deliveredAt: ago(2) });
  });

  it('a lost order has no date, and then that of its replacement', async () => {
    const orders = [
      anOrder('A-1', { placedAtMs: NOW_MS - 200 * DAY }),
      anOrder('new', { placedAtMs: NOW_MS - 5 * HOUR - 1000 }),
    ];
    const { post, send, eta } = await shop({ orders });
    expect(await post(scan('shipped', 4700, first), scan('lost', 30, first))).toMatchObject({
      state: 'lost',
      window: null,
    });
    await send('POST', '/orders/new/events', scan('shipped', 5, second));
    const { window, warnings } = await eta('', 'new');
    expect(window).not.toBeNull();
    expect(await post(scan('shipped', 5, second))).toMatchObject({ state: 'in_transit', window, warnings });
  });

  it('a failed attempt has its state, and a date', async () => {
    const { post } = await shop();
    expect(await post(scan('Delivery failed', 2, first))).toMatchObject({
      state: 'failed_attempt',
      window: { to: expect.any(String) },
    });
  });

  it.each([{}, { deliveredAt: null, status: 'open', events: [] }])(
    "repeating a PUT with %j leaves a carrier's delivery",
    async (more) => {
      const { post, send } = await shop();
      const put = async () => (await send('PUT', '/orders/A-1', { placedAt: ago(48), ...more })).body;
      await put();
      await post(scan('delivered', 2, first));
      expect(await put()).toMatchObject({ status: 'delivered', deliveredAt: ago(2) });
      expect((await send('PATCH', '/orders/A-1', { deliveredAt: null })).body.status).toBe('open');
    },
  );

  it('a delivery five days ahead counts from then', async () => {
    const { post, eta, read, clock } = await shop();
    expect(await post(scan('delivered', -120, first))).toMatchObject({ status: 'open', lastEvent: null });
    expect((await read('/orders')).orders).toHaveLength(1);
    expect(await read('/orders/A-1')).toMatchObject({ status: 'open', events: [{ event: 'delivered' }] });
    clock.nowMs += 120 * HOUR;
    expect(await eta()).toMatchObject({ status: 'delivered', deliveredAt: ago(-120) });
    expect((await read('/orders')).orders).toEqual([]);
  });

  it.each([
    ['one instant', ago(3), ago(3)],
    ['one date', '2026-03-07', '2026-03-07'],
    ['one date, where only the later has a time', '2026-03-07', '2026-03-07T15:00:00-05:00'],
  ])('of two scans at %s, the later state counts', async (_, shipped, outForDelivery) => {
    const { post } = await shop();
    const events = [
      { event: 'shipped', at: shipped, parcel: first },
      { event: 'out_for_delivery', at: outForDelivery, parcel: first },
    ];
    expect(await post(...events)).toMatchObject({
      state: 'out_for_delivery',
      lastEvent: { event: 'out_for_delivery' },
    });
  });

  it('the old scans of a reused tracking number are passed over, and the rest kept', async () => {
    const [plain, reused] = [await shop(), await shop()];
    const old = [scan('out_for_delivery', 2000, first), scan('delivered', 1990, first)];
    expect(await reused.post(...old)).toEqual(await plain.eta());
    expect(await reused.post(...old, scan('shipped', 9, first))).toEqual(await plain.post(scan('shipped', 9, first)));
  });

  it('an event dated today counts at once', async () => {
    const [dated, timed] = [await shop(), await shop()];
    const { upperBound, by } = await timed.post(scan('delivery_failed', 0, first));
    expect(await dated.post({ event: 'delivery_failed', at: '2026-03-08', parcel: first })).toMatchObject({
      upperBound,
      by,
    });
  });

  it('what GET gives of a return can be PUT back, and to another store', async () => {
    const [from, to] = [await shop(), await startApp({ orders: [] })];
    await from.post(scan('return_to_sender', 20, first), scan('delivered', 2, first));
    await from.send('PATCH', '/orders/A-1', { deadline: ago(-200), references: ['R'] });
    const body = await from.read('/orders/A-1');
    for (const { send } of [from, to]) expect((await send('PUT', '/orders/A-1', body)).body).toEqual(body);
  });
});

describe('an order of several parcels', () => {
  it('is open until the last has come, with the bound of the slowest', async () => {
    const [two, one] = [await shop(), await shop()];
    const partly = await two.post(
      scan('shipped', 30, 'P1'),
      scan('shipped', 30, 'P2'),
      scan('out_for_delivery', 9, 'P1'),
      scan('delivered', 5, 'P1'),
    );
    expect(partly).toMatchObject({
      status: 'open',
      state: 'in_transit',
      upperBound: (await one.post(scan('shipped', 30), { ...scan('shipped', 30), place: 'x' })).upperBound,
    });
    expect(statesOf(partly)).toEqual({ P1: 'delivered', P2: 'in_transit' });
    expect(await two.post(scan('delivered', 1, 'P2'))).toMatchObject({ status: 'delivered', deliveredAt: ago(1) });
  });

  it('is not delivered while one is lost, though the other has come', async () => {
    const { post } = await shop();
    const events = [
      scan('shipped', 31, 'P1'),
      scan('shipped', 30, 'P2'),
      scan('delivered', 9, 'P2'),
      scan('lost', 5, 'P1'),
    ];
    expect(await post(...events)).toMatchObject({ status: 'open', state: 'lost' });
  });

  it('stays open while there is more to ship, also in a replay', async () => {
    const { post, send, eta } = await shop();
    await send('PATCH', '/orders/A-1', { moreToShip: true });
    expect(await post(scan('delivered', 20, 'P1'))).toMatchObject({ status: 'open', state: 'preparing' });
    await send('PATCH', '/orders/A-1', {
      moreToShip: false,
      events: [scan('delivered', 20, 'P1'), scan('delivered', 2, 'P2')],
    });
    expect([(await eta()).status, (await eta(`?at=${ago(10)}`)).status]).toEqual(['delivered', 'open']);
  });
});

it('POST /parcels/:parcel/events holds what no order has, until one names the parcel', async () => {
  const { send, post } = await shop();
  const byParcel = (...events) => send('POST', '/parcels/1Z%2099/events', events);
  expect(await byParcel(scan('out_for_delivery', 5))).toMatchObject({
    status: 202,
    body: { parcel: '1Z 99', held: 1 },
  });
  expect(statesOf(await post(scan('shipped', 30, '1z99')))).toEqual({ '1z99': 'out_for_delivery' });
  expect(await byParcel(scan('delivered', 1))).toMatchObject({
    status: 200,
    body: { orderId: 'A-1', status: 'delivered' },
  });
  expect((await byParcel(scan('delivered', 1, 'other'))).status).toBe(400);
});

it("a shop's own words mean what eventStates says", async () => {
  const { post } = await shop({
    settings: { eventStates: { Packstation: 'ready_for_pickup', delivered: 'in_transit' } },
  });
  expect((await post(scan('delivered', 9))).state).toBe('in_transit');
  expect((await post(scan('PACKSTATION', 5))).state).toBe('ready_for_pickup');
});

it.each([25, 120])('a pre-order that is released in %i days waits from then', async (days) => {
  const releaseMs = NOW_MS + days * DAY;
  const features = { event_at: releaseMs + 6 * DAY };
  const orders = [
    anOrder('A-1', { features: { ...features, release_at: releaseMs } }),
    anOrder('then', { placedAtMs: releaseMs, features }),
  ];
  const { eta } = await shop({ orders, settings: { notBefore: 'release_at' } });
  const { window, by } = await eta('', 'then');
  expect(await eta()).toMatchObject({ window, by, warnings: [], elapsedSeconds: 2 * 86_400 });
  expect(Date.parse(window.from)).toBeGreaterThan(releaseMs);
});

describe('values that change', () => {
  it('a replay sees the deadline as it stood', async () => {
    const { send, eta, read } = await shop();
    const before = await eta(`?at=${ago(1)}`);
    await send('PATCH', '/orders/A-1', { deadline: ago(-168) });
    expect(await eta(`?at=${ago(1)}`)).toEqual(before);
    expect((await eta()).by.time).toBe(ago(-168));
    expect(await read('/orders/A-1')).toMatchObject({
      events: [],
      revisions: [
        { at: ago(48), features: { event_at: ago(-96) } },
        { at: NOW, features: { event_at: ago(-168) } },
      ],
    });
  });

  it("an event's features hold from its time on, until a write says otherwise", async () => {
    const [changed, always] = [await shop(), await shop({ orders: [anOrder('A-1', { features: { price: 900 } })] })];
    const before = await changed.eta(`?at=${ago(10)}`);
    const { upperBound } = await changed.post({ ...scan('shipped', 9), features: { price: 900 } });
    expect(upperBound).toBe((await always.post(scan('shipped', 9))).upperBound);
    expect(await changed.eta(`?at=${ago(10)}`)).toEqual(before);
    expect((await changed.send('PATCH', '/orders/A-1', { features: { price: 40 } })).body.features.price).toBe(40);
    const { body } = await changed.send('POST', '/orders/A-1/events', [
      { ...scan('shipped', 9), features: { prize: 1 } },
    ]);
    expect(body.detail).toContain('"0.features.prize"');
  });
});

it(':predict without events agrees with /eta for an order that has had none', async () => {
  const { send, eta, read } = await shop();
  const row = { seller_id: 's1', price: 40, event_at: ago(-96), placed_at: ago(48), elapsed_seconds: 2 * 86_400 };
  const [bounds] = (await send('POST', '/v1/models/bywhen:predict', { instances: [row] })).body.predictions;
  const seconds = bounds[(await read('/model')).alphas.indexOf(0.8)];
  expect(formatInstant(NOW_MS - 2 * DAY + 1000 * seconds)).toBe((await eta()).upperBound);
});

it('training counts a delivery that was refunded or lay in a locker, and leaves out what never arrived', async () => {
  const { store, send } = await startApp({ orders: [] });
  const at = (hours) => formatInstant(END_MS - 10 * DAY + hours * HOUR);
  const lives = {
    refunded: { deliveredAt: at(30), cancelledAt: at(90) },
    locker: { deliveredAt: at(90), events: [{ event: 'ready_for_pickup', at: at(20) }] },
    lost: { events: [{ event: 'lost', at: at(20) }] },
    returned: { deliveredAt: at(90), events: [{ event: 'return_to_sender', at: at(20) }] },
    resent: {
      events: [
        { event: 'lost', at: at(20) },
        { event: 'shipped', at: at(50) },
        { event: 'delivered', at: at(60) },
      ],
    },
  };
  for (const [id, life] of Object.entries(lives)) await send('PUT', `/orders/${id}`, { placedAt: at(0), ...life });
  const stored = await store.getMany(Object.keys(lives));
  const { observed, leftOut } = datasetAt([...makeOrders(60), ...stored.values()], END_MS, settingsWith());
  const hours = observed.filter(({ id }) => id in lives).map(({ id, seconds }) => [id, Math.round(seconds / 3600)]);
  expect(Object.fromEntries(hours)).toEqual({ refunded: 30, locker: 20, resent: 60 });
  expect(leftOut).toMatchObject({ neverArrived: 2, cancelled: 0 });
});
