import { readFileSync } from 'node:fs';
import { randomLcg } from 'd3-random';
import { describe, expect, it, vi } from 'vitest';
import { configSchema } from '../../cli/config/schema.js';
import { anOrder, DAY, HOUR, NOW_MS, SHOP, startApp } from '../support/server.js';
import {
  FEEDS_ON,
  fulfillment,
  order,
  orderId,
  PERSONAL,
  scan,
  shopify,
  shuffled,
  signed,
  tracker,
} from './messages.js';

const T0 = NOW_MS - 100 * HOUR;
const at = (hours) => T0 + hours * HOUR;
const iso = (hours) => new Date(at(hours)).toISOString().replace('.000', '');
const MAPPING = { price: 'total_price', seller_id: 'line_items.sku', event_at: 'note_attributes.Needed by' };

async function start(settings = {}) {
  const feeds = { ...FEEDS_ON, shopify: { ...FEEDS_ON.shopify, features: MAPPING } };
  const server = await startApp({ orders: [], settings: { feeds, ...settings } });
  const post = async (message, more) => {
    const { path, body, headers } = signed(message);
    const reply = await server.send('POST', path, body, { ...headers, ...more });
    return reply.body.outcome ?? reply.status;
  };
  return { ...server, post };
}

/** The order after these messages, which must be the same when they are doubled and shuffled, or sent all at once. */
async function after(messagesOf, settings) {
  const { post, get } = await start(settings);
  const results = [];
  for (let n = 1; n <= 8; n++) {
    const messages = messagesOf(n, `track-${n}-`);
    const sent = n === 1 ? messages : shuffled([...messages, ...(n % 2 ? messages : [])], randomLcg(n));
    if (n > 6) await Promise.all(sent.map((one) => post(one)));
    else for (const message of sent) expect(await post(message)).toBeTypeOf('string');
    const { orderId: _, references: __, ...rest } = (await get(`/orders/%23${n}`)).body;
    results.push(JSON.parse(JSON.stringify(rest).replaceAll(`track-${n}-`, '')));
  }
  for (const result of results) expect(result).toEqual(results[0]);
  return results[0];
}
const namesOf = ({ events }) => events.map(({ event, parcel }) => `${event} ${parcel}`);

describe('in any order of messages', () => {
  it("makes one event of both services' scan, on the parcel that the fulfillment names", async () => {
    const result = await after((n, code) => [
      order(n, T0),
      fulfillment(n, 7, [`${code}a`], at(1)),
      scan(n, 7, 'in_transit', at(2)),
      scan(n, 7, 'delivered', at(9), { city: 'Akron' }),
      fulfillment(n, 7, [`${code}a`], at(1), at(10), { shipment_status: 'delivered' }),
      tracker(`${code}A`, [['in_transit', at(2), 'RENO']]),
      tracker(`${code}A`, [
        ['in_transit', at(2), 'RENO'],
        ['delivered', at(9), 'AKRON'],
      ]),
    ]);
    expect(result).toMatchObject({ state: 'delivered', deliveredAt: iso(9), features: { price: 40, seller_id: 'A' } });
    expect(result.events).toEqual([
      { event: 'shipped', at: iso(1), parcel: 'a' },
      { event: 'in_transit', at: iso(2), parcel: 'a', place: 'RENO' },
      { event: 'delivered', at: iso(9), parcel: 'a', place: 'Akron' },
    ]);
  });

  it('keeps the newest values, a cancellation and each deadline', async () => {
    const due = (value) => [
      { name: 'Gift', value: 'no' },
      { name: 'Needed by', value },
    ];
    const result = await after((n) => [
      order(n, T0, T0, { note_attributes: due('2026-03-10') }),
      order(n, T0, at(1), { total_price: '55.50', fulfillment_status: 'partial', note_attributes: due('2026-03-12') }),
      order(n, T0, at(2), {
        total_price: '60',
        line_items: [],
        cancelled_at: iso(2),
        note_attributes: due('2026-03-12'),
      }),
    ]);
    expect(result).toMatchObject({ state: 'cancelled', cancelledAt: iso(2), moreToShip: false });
    expect(result.features).toEqual({ price: 60, event_at: '2026-03-13T03:59:59.999Z' });
    expect(result.revisions.map((one) => one.at)).toEqual([iso(0), iso(1)]);
  });

  it('follows a tracking number that is added and then corrected', async () => {
    const result = await after((n, code) => [
      order(n, T0),
      fulfillment(n, 7, [], at(1)),
      fulfillment(n, 7, [`${code}typo`], at(1), at(2)),
      tracker(`${code}typo`, [['delivered', at(2.5)]], { est_delivery_date: iso(5) }),
      fulfillment(n, 7, [`${code}right`], at(1), at(3)),
      scan(n, 7, 'attempted_delivery', at(4)),
    ]);
    expect(namesOf(result)).toEqual(['shipped right', 'failed_attempt right']);
    expect(result).toMatchObject({ state: 'failed_attempt', revisions: [] });
  });

  it('waits for the last parcel, and not for a voided label or a gift card', async () => {
    const first = (n, code) => [
      order(n, T0, at(1), { fulfillment_status: 'partial' }),
      fulfillment(n, 1, [`${code}a`], at(1)),
      scan(n, 1, 'ready_for_pickup', at(3)),
      scan(n, 1, 'picked_up', at(4)),
    ];
    expect(await after(first)).toMatchObject({ status: 'open', moreToShip: true });
    const result = await after((n, code) => [
      ...first(n, code),
      fulfillment(n, 2, [`${code}b`], at(5)),
      fulfillment(n, 2, [`${code}b`], at(5), at(6), { status: 'cancelled' }),
      fulfillment(n, 4, [], at(5), at(5), { line_items: [{ requires_shipping: false }] }),
      order(n, T0, at(7), {
        fulfillment_status: 'fulfilled',
        fulfillments: [fulfillment(n, 3, [`${code}c`], at(7)).body],
      }),
      tracker(`${code}c`, [['delivered', at(20)]]),
    ]);
    expect(result).toMatchObject({ state: 'delivered', deliveredAt: iso(20) });
    expect(result.parcels.map(({ state }) => state)).toEqual(['delivered', 'cancelled', 'delivered']);
  });

  it.each([
    [[['pre_transit', at(2)]], { status: 'cancelled', updated_at: iso(3) }, 'preparing'],
    [[['failure', at(2), 'RENO', 'lost']], {}, 'lost'],
    [
      [
        ['return_to_sender', at(2)],
        ['delivered', at(3)],
      ],
      {},
      'returned',
    ],
    [[['available_for_pickup', at(2)]], {}, 'ready_for_pickup'],
    [[['delivered', at(2)]], { is_return: true }, 'in_transit'],
    [[['delivered', at(-2000)]], {}, 'in_transit'],
  ])('reads the tracker %j %j as %s', async (scans, more, state) => {
    const result = await after((n, code) => [
      order(n, T0),
      fulfillment(n, 7, [code], at(1)),
      tracker(code, scans, more),
    ]);
    expect(result.state).toBe(state);
  });

  it("keeps each change of the carrier's estimate, which is that of the last parcel", async () => {
    const told = (code, hours, date) =>
      tracker(code, [['in_transit', at(hours)]], { est_delivery_date: `${date}T00:00:00Z` });
    const result = await after((n, code) => [
      order(n, T0),
      fulfillment(n, 7, [`${code}a`, `${code}b`], at(1)),
      ...[told(`${code}a`, 2, '2026-03-12'), told(`${code}b`, 3, '2026-03-09'), told(`${code}a`, 4, '2026-03-10')],
    ]);
    expect(result.revisions).toEqual([
      { at: iso(2), features: { carrier_eta: '2026-03-13T03:59:59.999Z' } },
      { at: iso(4), features: { carrier_eta: '2026-03-11T03:59:59.999Z' } },
    ]);
  });

  it.each([
    (n) => shopify('orders/delete', { id: orderId(n) }),
    (n) => shopify('customers/redact', { orders_to_redact: [1, orderId(n)] }),
  ])('lets no late message bring back an order that was removed (%#)', async (removal) => {
    const result = await after((n) => [order(n, T0), order(n, T0, at(1)), fulfillment(n, 7, [], at(1)), removal(n)]);
    expect(result.code).toBe('order_not_found');
  });

  it("ends an order at its shipping while the model's deliveries are those of Shopify's export", async () => {
    const messages = (n, code) => [
      order(n, T0),
      fulfillment(n, 7, [code], at(1)),
      tracker(code, [['delivered', at(9)]]),
    ];
    const columns = { deliveredAt: 'Fulfilled at' };
    expect(await after(messages, { columns })).toMatchObject({ status: 'delivered', deliveredAt: iso(1) });
    expect((await start({ columns })).logs.map(({ msg }) => msg).join()).toContain('start a new order store');
  });
});

describe('the routes', () => {
  it('are off without a secret', async () => {
    const { post, read } = await start({ feeds: { easypost: FEEDS_ON.easypost } });
    expect(await post(order(1, T0))).toBe(404);
    expect((await read('/feeds')).feeds.map(({ name }) => name)).toEqual(['easypost']);
  });

  it('need no API key, count every outcome, and keep nothing personal', async () => {
    const key = 'k'.repeat(20);
    const { post, get, logs, config } = await start({ readKeys: [key], logLevel: 'debug' });
    const outcomes = [
      await post(order(1, T0), { host: 'feeds.example.com' }),
      await post(fulfillment(2, 7, ['X'], T0)),
      await post(order(3, T0, T0, { test: true })),
      await post(shopify('orders/delete', { id: orderId(1) }), { 'x-shopify-test': 'true' }),
      await post(order(4, T0, T0, { line_items: [{ requires_shipping: false }] })),
      await post(shopify('refunds/create', {})),
      await post(scan(1, 7, 'constructor', T0)),
      await post(order(5, T0, T0, { created_at: PERSONAL.name })),
      await post(shopify('orders/create', `{"name": "${PERSONAL.name}`)),
      await post(order(6, T0), { 'x-shopify-hmac-sha256': 'wrong' }),
      await post(tracker('X', [['in_transit', T0]], { mode: 'test' })),
    ];
    expect(outcomes).toEqual([
      'stored',
      'held',
      'test',
      'test',
      'ignored',
      'unknown',
      'unknown',
      400,
      400,
      401,
      'test',
    ]);
    const ask = (url) => get(url, { authorization: `Bearer ${key}` });
    const statuses = await Promise.all([1, 2, 3, 4, 5, 6].map(async (n) => (await ask(`/orders/%23${n}`)).status));
    expect(statuses).toEqual([200, 404, 404, 404, 404, 404]);
    expect((await get('/feeds')).status).toBe(401);
    const counts = { stored: 1, held: 1, test: 2, ignored: 1, unknown: 2, invalid: 2, refused: 1 };
    expect((await ask('/feeds')).body.feeds[0]).toEqual({
      name: 'shopify',
      lastMessageAt: '2026-03-08T14:00:00Z',
      counts,
    });
    const metrics = (await ask('/metrics')).body;
    expect(metrics).toContain('bywhen_feed_messages_total{feed="shopify",outcome="unknown"} 2\n');
    expect(metrics).toContain(`bywhen_feed_last_message_timestamp_seconds{feed="easypost"} ${NOW_MS / 1000}\n`);
    const kept = JSON.stringify(logs) + ['', '-wal'].map((end) => readFileSync(config.orders + end, 'latin1'));
    expect(kept).toContain(String(orderId(1)));
    for (const text of [...Object.values(PERSONAL), 'person@']) expect(kept).not.toContain(text);
  });

  it("show the carrier's estimate as it stood, and take it back in a write though it is no feature", async () => {
    const { post, read, send } = await start();
    await post(order(1, T0));
    await post(scan(1, 7, 'in_transit', at(2), { estimated_delivery_at: iso(120) }));
    expect((await read('/orders/%231/eta')).carrierEstimate).toBe(iso(120));
    expect((await read(`/orders/%231/eta?at=${iso(1)}`)).carrierEstimate).toBeUndefined();
    const shown = await read('/orders/%231');
    expect((await send('PUT', '/orders/copy', { ...shown, orderId: 'copy' })).body.features.carrier_eta).toBe(iso(120));
    await send('PATCH', '/orders/%231', { features: { price: 1 } });
    await post(order(1, T0));
    await post(fulfillment(1, 7, ['X'], at(1)));
    expect(await read('/orders/%231')).toMatchObject({ features: { price: 1 }, parcels: [{ id: 'X' }] });
  });

  it('refuse a mapping of what is personal, or of no feature', () => {
    const isValid = (features) => configSchema.safeParse({ ...SHOP, feeds: { shopify: { features } } }).success;
    const mappings = [
      MAPPING,
      { seller_id: 'customer.email' },
      { seller_id: 'shipping_address.name' },
      { other: 'tags' },
    ];
    expect(mappings.map(isValid)).toEqual([true, false, false, false]);
  });
});

it('finds a closed order by any of its numbers, and scans nothing on a miss', async () => {
  const events = [{ event: 'delivered', atMs: NOW_MS - DAY, parcel: '1Z 999 aa' }];
  const orders = [anOrder('Mixed-1', { status: 'delivered', references: ['PO-7'], events }), anOrder('po-7')];
  const { read, store } = await startApp({ orders });
  const scanned = vi.spyOn(store, 'scan');
  const expected = { '1z999AA': ['Mixed-1'], 'mIXED-1': ['Mixed-1'], '#PO-7': ['Mixed-1', 'po-7'], nothing: [] };
  for (const [typed, ids] of Object.entries(expected)) {
    expect(await read(`/search?id=${encodeURIComponent(typed)}`)).toEqual({ ids });
  }
  expect(scanned).not.toHaveBeenCalled();
});
