import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { storedOrderSchema } from '../../../serve/schemas/replies.js';
import { anOrder, DAY, NOW, NOW_MS, startApp } from '../../support/server.js';

const placedAt = '2026-03-06T14:00:00Z';

describe('PUT /orders/:id', () => {
  it('stores an order, and repeating it is harmless', async () => {
    const { send, read, store } = await startApp();
    const body = { placedAt, features: { seller_id: 7, price: 9.5, event_at: '2026-03-12T19:30:00-04:00' } };
    const first = await send('PUT', '/orders/new', body);
    expect(storedOrderSchema.parse(first.body)).toEqual({
      orderId: 'new',
      status: 'open',
      state: 'preparing',
      placedAt,
      deliveredAt: null,
      cancelledAt: null,
      deadline: '2026-03-12T23:30:00Z',
      features: { seller_id: '7', price: 9.5, event_at: '2026-03-12T23:30:00Z' },
      events: [],
      revisions: [],
      parcels: [],
      moreToShip: false,
      references: [],
    });
    expect(await send('PUT', '/orders/new', body)).toMatchObject({ status: 200, body: first.body });
    expect(await read('/orders/new')).toEqual(first.body);
    expect((await store.get('new')).features.event_at).toBe(Date.parse('2026-03-12T23:30:00Z'));
  });

  it.each([
    [2, '2'],
    ['2.0', '2'],
    ['007', '007'],
    ['1.10', '1.10'],
  ])('stores the category %j as %j, as an import does', async (given, stored) => {
    const { send } = await startApp();
    const { body } = await send('PUT', '/orders/x', { placedAt, features: { seller_id: given } });
    expect(body.features).toEqual({ seller_id: stored });
  });

  it('replaces the whole order', async () => {
    const { send } = await startApp({ orders: [anOrder('A-1', { status: 'delivered', deliveredAtMs: NOW_MS })] });
    const { body } = await send('PUT', '/orders/A-1', { placedAt });
    expect([body.status, body.deliveredAt, body.features]).toEqual(['open', null, {}]);
  });

  it('reads dates as an import does, so a same-day delivery is not negative', async () => {
    const { send } = await startApp();
    const { body } = await send('PUT', '/orders/x', { placedAt: '2026-03-08', deliveredAt: '2026-03-08' });
    expect(body).toMatchObject({ placedAt: '2026-03-08T05:00:00Z', deliveredAt: '2026-03-09T03:59:59.999Z' });
  });

  it('takes any text of up to 256 characters as an id', async () => {
    const { send, read } = await startApp();
    const roundTrip = async (id) => {
      const url = `/orders/${encodeURIComponent(id)}`;
      expect((await send('PUT', url, { placedAt })).body.orderId).toBe(id);
      expect((await read(`${url}/eta`)).orderId).toBe(id);
    };
    const odd = ['#1001', 'gid://shop/Order/7', '007', '注文 7', 'a/eta', '100%', '%2F', 'a;b?c', ' x ', '__proto__'];
    for (const id of [...odd, 'я'.repeat(256), '📦'.repeat(256)]) await roundTrip(id);
    const anyId = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 20 }).filter((id) => !/^\.\.?$/.test(id));
    await fc.assert(fc.asyncProperty(anyId, roundTrip), { numRuns: 30 });
  });

  it('refuses an id that is too long or not text', async () => {
    const { send } = await startApp();
    for (const id of ['x'.repeat(257), 'x'.repeat(4000), '%00', '%E0%A4', '%']) {
      const { status, body } = await send('PUT', `/orders/${id}`, { placedAt });
      expect([status, body.code]).toEqual([400, 'bad_request']);
      expect(body.detail).toContain('"id"');
    }
  });

  it('names what is wrong, and stores nothing', async () => {
    const { send, get } = await startApp();
    const cases = [
      [{}, 'placedAt'],
      [{ placedAt: '2026-03-06 14:00' }, 'placedAt'],
      [{ placedAt, delivered_at: NOW }, 'delivered_at'],
      [{ placedAt, deliveredAt: '2026-03-01T00:00:00Z' }, 'deliveredAt'],
      [{ placedAt, deliveredAt: '2027-03-08' }, 'deliveredAt'],
      [{ placedAt, cancelledAt: '2026-04-08' }, 'cancelledAt'],
      [{ placedAt, deliveredAt: NOW, status: 'open' }, 'status'],
      [{ placedAt, orderId: 'other' }, 'orderId'],
      [{ placedAt, deadline: NOW, features: { event_at: placedAt } }, 'deadline'],
      [{ placedAt, events: [{ event: 'delivered', at: '2027-03-08' }] }, 'events.0.at'],
      [{ placedAt, features: { seller_id: 'x'.repeat(32_768) } }, 'features.seller_id'],
      [{ placedAt, features: [] }, 'features'],
      [{ placedAt, features: { price: '12' } }, 'features.price'],
      [{ placedAt, features: { event_at: 5 } }, 'features.event_at'],
      [{ placedAt, features: { seller_id: { a: 1 } } }, 'features.seller_id'],
      [{ placedAt, features: { seller_id: 2 ** 60 } }, 'features.seller_id'],
      [{ placedAt, features: { toString: 'x' } }, 'features.toString'],
    ];
    for (const [body, name] of cases) {
      const reply = await send('PUT', '/orders/bad', body);
      expect([reply.status, reply.body.detail]).toEqual([400, expect.stringContaining(`"${name}"`)]);
    }
    const details = [{}, { at: 'soon' }].map(async (given) => {
      const { body } = await send('PUT', '/orders/bad', { placedAt, events: [{ event: 'shipped', ...given }] });
      return body.detail.split(':')[0];
    });
    expect(await Promise.all(details)).toEqual(['"events.0.at" is missing', '"events.0.at" is not valid']);
    expect((await get('/orders/bad')).status).toBe(404);
  });
});

describe('PATCH /orders/:id', () => {
  it('changes what is given, clears what is null, and keeps the rest', async () => {
    const { send, read } = await startApp();
    const patch = async (body) => (await send('PATCH', '/orders/A-1', body)).body;
    expect(await patch({ deliveredAt: NOW })).toMatchObject({ status: 'delivered', features: { price: 40 } });
    expect((await read('/orders/A-1/eta')).deliveredAt).toBe(NOW);
    expect((await patch({ features: { price: 1, event_at: null } })).features).toEqual({ seller_id: 's1', price: 1 });
    expect((await patch({ cancelledAt: NOW })).status).toBe('cancelled');
    expect((await patch({ cancelledAt: null })).status).toBe('delivered');
    expect((await patch({ deliveredAt: null })).status).toBe('open');
  });

  it('keeps an outcome of unknown time, and an imported oddity that it does not touch', async () => {
    const odd = anOrder('odd', { status: 'delivered', deliveredAtMs: NOW_MS - 9 * DAY });
    const orders = [anOrder('d', { status: 'delivered' }), anOrder('c', { status: 'cancelled' }), odd];
    const { send } = await startApp({ orders });
    for (const { id, status } of orders) {
      expect((await send('PATCH', `/orders/${id}`, { features: { price: 2 } })).body.status).toBe(status);
    }
  });

  it('loses neither of two changes made at once', async () => {
    const { send, read } = await startApp();
    const patches = [{ features: { price: 1 } }, { features: { seller_id: 's2' } }, { deliveredAt: NOW }];
    await Promise.all(patches.map((patch) => send('PATCH', '/orders/A-1', patch)));
    expect(await read('/orders/A-1')).toMatchObject({ deliveredAt: NOW, features: { price: 1, seller_id: 's2' } });
  });

  it('does not create an order, or move its placement past its delivery', async () => {
    const { send } = await startApp({ orders: [anOrder('A-1', { status: 'delivered', deliveredAtMs: NOW_MS })] });
    expect((await send('PATCH', '/orders/nope', { deliveredAt: NOW })).status).toBe(404);
    expect((await send('PATCH', '/orders/A-1', { placedAt: '2026-04-01' })).status).toBe(400);
  });
});

describe('what GET gives', () => {
  const events = [{ event: 'shipped', atMs: NOW_MS - DAY, place: 'Hub' }];

  it('can be PUT back, whatever an import stored', async () => {
    const orders = [
      anOrder('plain', { events }),
      anOrder('unknown time', { status: 'delivered' }),
      anOrder('both', { status: 'cancelled', deliveredAtMs: NOW_MS }),
      anOrder('too early', { status: 'delivered', deliveredAtMs: NOW_MS - 9 * DAY }),
      anOrder('odd', { placedAtMs: Date.UTC(1026, 0), features: { seller_id: 'x'.repeat(40_000), retired: 1 } }),
    ];
    const { send, read, store } = await startApp({ orders });
    for (const order of orders) {
      const url = `/orders/${order.id}`;
      const body = await read(url);
      expect(await send('PUT', url, body)).toMatchObject({ status: 200, body });
      expect(await store.get(order.id)).toEqual(order);
    }
  });

  it('can be PUT to another store', async () => {
    const orders = [anOrder('a', { status: 'cancelled', events })];
    const [from, to] = [await startApp({ orders }), await startApp()];
    await to.send('PUT', '/orders/a', await from.read('/orders/a'));
    expect(await to.store.get('a')).toEqual(orders[0]);
  });

  it('can be edited in one place, and the fields that follow from it follow', async () => {
    const { send, read } = await startApp();
    const edit = async (change) =>
      (await send('PUT', '/orders/A-1', { ...(await read('/orders/A-1')), ...change })).body;
    expect((await edit({ deliveredAt: NOW })).status).toBe('delivered');
    expect((await edit({ deliveredAt: null })).status).toBe('open');
    expect((await edit({ status: 'cancelled' })).status).toBe('cancelled');
    expect((await edit({ status: undefined })).status).toBe('open');
    expect((await edit({ deadline: NOW })).features.event_at).toBe(NOW);
    expect((await edit({ features: { event_at: placedAt } })).deadline).toBe(placedAt);
  });
});

it('If-None-Match: * makes a replayed creation harmless', async () => {
  const { app, send, read } = await startApp();
  const create = () =>
    app.inject({ method: 'PUT', url: '/orders/x', headers: { 'if-none-match': '*' }, payload: { placedAt } });
  expect((await Promise.all([create(), create()])).map(({ statusCode }) => statusCode).sort()).toEqual([200, 412]);
  await send('PATCH', '/orders/x', { deliveredAt: NOW });
  expect((await create()).json().code).toBe('order_exists');
  expect((await read('/orders/x')).status).toBe('delivered');
});

describe('POST /orders/:id/events', () => {
  const shipped = { event: 'shipped', at: '2026-03-07T10:00:00Z' };
  const scan = { event: 'scan', at: '2026-03-07T12:00:00Z', place: 'Newark' };

  it('takes one event or a list, each once, and moves the answer and the risk list', async () => {
    const { send, read } = await startApp();
    await read('/orders');
    await send('POST', '/orders/A-1/events', { ...scan, at: '2026-03-07T07:00:00-05:00', event: ' scan ' });
    const { body } = await send('POST', '/orders/A-1/events', [scan, { ...shipped, place: null }]);
    expect(storedOrderSchema.parse(body).events).toEqual([shipped, scan]);
    expect((await read('/orders/A-1/eta')).lastEvent).toMatchObject(scan);
    expect((await read('/orders')).orders[0].lastEvent).toMatchObject(scan);
  });

  it('closes the order, which leaves the risk list', async () => {
    const { send, read } = await startApp();
    expect((await read('/orders')).orders).toHaveLength(1);
    const { body } = await send('POST', '/orders/A-1/events', [{ event: 'Delivered', at: NOW }, shipped]);
    expect(body).toMatchObject({ status: 'delivered', deliveredAt: NOW, events: [shipped] });
    expect((await read('/orders')).orders).toEqual([]);
  });

  it('outlasts a PUT that says nothing of events', async () => {
    const { send } = await startApp();
    await send('POST', '/orders/A-1/events', [shipped, scan]);
    expect((await send('PUT', '/orders/A-1', { placedAt })).body.events).toEqual([shipped, scan]);
    expect((await send('PUT', '/orders/A-1', { placedAt, events: [scan] })).body.events).toEqual([scan]);
    expect((await send('PATCH', '/orders/A-1', { events: [] })).body.events).toEqual([]);
  });

  it('names what is wrong, and stores none of the list', async () => {
    const { send, read } = await startApp();
    expect((await send('POST', '/orders/nope/events', shipped)).status).toBe(404);
    const cases = [
      [{ at: NOW }, '"event"'],
      [{ ...shipped, event: 'x'.repeat(101) }, '"event"'],
      [[shipped, { ...scan, at: 'noon' }], '"1.at"'],
      [[shipped, { event: 'delivered', at: '2027-01-01' }], '"1.at"'],
      [{ event: 'cancelled', at: '2027-01-01' }, 'in the future'],
      [Array(1001).fill(shipped), 'at most 1000'],
    ];
    for (const [body, words] of cases) {
      const reply = await send('POST', '/orders/A-1/events', body);
      expect([reply.status, reply.body.detail]).toEqual([400, expect.stringContaining(words)]);
    }
    expect(await read('/orders/A-1')).toMatchObject({ status: 'open', events: [] });
  });
});

it('DELETE /orders/:id removes the order, from the risk list too', async () => {
  const { app, get, read } = await startApp();
  const remove = () => app.inject({ method: 'DELETE', url: '/orders/A-1' });
  expect((await read('/orders')).orders).toHaveLength(1);
  expect(await remove()).toMatchObject({ statusCode: 204, body: '' });
  expect([(await get('/orders/A-1')).status, (await remove()).statusCode]).toEqual([404, 404]);
  expect((await read('/orders')).orders).toEqual([]);
});
