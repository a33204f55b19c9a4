import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Pacer } from '../../../serve/pacer.js';
import { Ranking } from '../../../serve/risk/ranking.js';
import { riskPageSchema } from '../../../serve/schemas/replies.js';
import { aModel, anOrder, DAY, HOUR, importInto, NOW, NOW_MS, startApp, until } from '../../support/server.js';

const dueIn = (id, hours, rest = {}) => anOrder(id, { features: { event_at: NOW_MS + hours * HOUR }, ...rest });
const undated = (id, days) => anOrder(id, { placedAtMs: NOW_MS - days * DAY, features: { event_at: undefined } });
const idsOf = (page) => page.orders.map(({ orderId }) => orderId);

describe('GET /orders?sort=risk', () => {
  it('lists missed deadlines, then the likeliest to miss, then the most overdue without one', async () => {
    const closed = dueIn('closed', 1, { status: 'delivered' });
    const dated = [dueIn('safe', 200), dueIn('tight', 2), dueIn('long missed', -40), dueIn('just missed', -1)];
    const { read } = await startApp({ orders: [undated('young', 1), undated('old', 9), closed, ...dated] });
    const page = riskPageSchema.parse(await read('/orders?sort=risk'));
    expect(idsOf(page)).toEqual(['just missed', 'long missed', 'tight', 'safe', 'old', 'young']);
    expect(page).toMatchObject({ asOf: NOW, total: 6, nextCursor: null });
    expect(page.orders[2]).toMatchObject(await read('/orders/tight/eta'));
    const ahead = await read('/orders?sort=risk&missed=exclude&limit=1');
    expect([idsOf(ahead), ahead.total]).toEqual([['tight'], 4]);
  });

  it('pages through ties without a gap or a repeat, while time passes', async () => {
    const orders = Array.from({ length: 120 }, (_, index) => dueIn(`o${index}`, (index * 7) % 10));
    const { read, clock } = await startApp({ orders });
    const listed = [];
    for (let cursor = ''; cursor !== null; clock.nowMs += 10_000) {
      const page = await read(`/orders?sort=risk&limit=8${cursor && `&cursor=${cursor}`}`);
      listed.push(...page.orders);
      cursor = page.nextCursor;
    }
    expect(listed.map(({ orderId }) => orderId).sort()).toEqual(orders.map(({ id }) => id).sort());
    const chances = listed.map(({ by }) => by.probability);
    expect(chances).toEqual(chances.toSorted((a, b) => a - b));
  });

  it("shows this server's writes at once, and another's closing at once and the rest soon", async () => {
    const { read, send, store, clock } = await startApp({ orders: [dueIn('a', 5), dueIn('b', 9), dueIn('c', 20)] });
    await read('/orders');
    await send('PUT', '/orders/new', { placedAt: NOW, features: { event_at: '2026-03-08T14:01:00Z' } });
    await send('PATCH', '/orders/a', { deliveredAt: NOW });
    await importInto(store, [dueIn('b', 9, { status: 'cancelled' }), dueIn('imported', -1)]);
    expect(idsOf(await read('/orders'))).toEqual(['new', 'c']);
    clock.nowMs += HOUR;
    expect(idsOf(await read('/orders'))).toEqual(['new', 'imported', 'c']);
  });

  it('answers lookups while it ranks, and keeps a write that the scan had passed', async () => {
    const { read, send, store } = await startApp({ orders: [dueIn('a', 5), dueIn('b', 9)] });
    let release;
    const scan = vi.spyOn(store, 'scan').mockImplementationOnce(async function* () {
      yield [dueIn('a', 5), dueIn('b', 9)];
      await new Promise((resolve) => {
        release = resolve;
      });
    });
    const pages = Promise.all([read('/orders'), read('/orders')]);
    await until(() => expect(release).toBeDefined());
    expect((await read('/orders/a/eta')).status).toBe('open');
    await send('PATCH', '/orders/b', { features: { event_at: '2026-03-08T15:00:00Z' } });
    release();
    expect((await pages).map(idsOf)).toEqual([
      ['b', 'a'],
      ['b', 'a'],
    ]);
    expect(scan).toHaveBeenCalledTimes(1);
  });

  it('keeps a second write, and a deletion, made while earlier writes are being applied', async () => {
    const { store, service } = await startApp({ orders: [] });
    const { risks } = service;
    const others = Array.from({ length: 3 }, (_, index) => dueIn(`o${index}`, 5));
    vi.spyOn(store, 'scan').mockImplementationOnce(async function* () {
      yield [dueIn('gone', 5)];
      for (const order of [dueIn('twice', 200), ...others]) risks.note(order);
    });
    const { update } = Ranking.prototype;
    const updates = vi.spyOn(Ranking.prototype, 'update').mockImplementation(function (order, nowMs) {
      update.call(this, order, nowMs);
      if (order.id !== 'o1') return;
      risks.note(dueIn('twice', 1));
      risks.forget('gone');
    });
    onTestFinished(() => updates.mockRestore());
    const { ranks } = await (await risks.current(service.context(), true)).page({ limit: 10 });
    expect(ranks.map(({ id }) => id)).toEqual(['twice', 'o0', 'o1', 'o2']);
  });

  it('shows an event and a deletion at once in a ranking that was made before them', async () => {
    const { read, send, clock } = await startApp({
      orders: [dueIn('a', 5), dueIn('b', 9), dueIn('c', 12), dueIn('d', 20)],
    });
    const { nextCursor } = await read('/orders?limit=1');
    clock.nowMs += 60_000;
    await send('POST', '/orders/b/events', { event: 'shipped', at: '2026-03-08T14:00:30Z' });
    await send('DELETE', '/orders/c');
    const page = await read(`/orders?cursor=${nextCursor}`);
    expect([page.asOf, page.total, page.stages, idsOf(page)]).toEqual([NOW, 3, ['placed', 'shipped'], ['b', 'd']]);
    expect(page.orders[0]).toMatchObject(await read('/orders/b/eta'));
  });

  it('filters by a feature, the stage, the deadline and the chance, and counts missed deadlines', async () => {
    const events = [{ event: 'shipped', atMs: NOW_MS - HOUR }];
    const other = anOrder('other', {
      events: [{ ...events[0], event: 'Shipped' }],
      features: { seller_id: 'S2', price: undefined },
    });
    const { read } = await startApp({
      orders: [dueIn('missed', -1), dueIn('tight', 2, { events }), other, undated('none', 1)],
    });
    const expected = {
      'feature=seller_id&value=s2': ['other'],
      'feature=price&value=': ['other'],
      'feature=price&value=40.0&stage=placed': ['missed', 'none'],
      'feature=event_at&value=2026-03-12': ['other'],
      'stage=shipped': ['tight', 'other'],
      'stage=SHIPPED': ['tight', 'other'],
      'deadlineUntil=2026-03-08': ['missed', 'tight'],
      'deadlineFrom=2026-03-08T15:00:00Z': ['tight', 'other'],
      'maxChance=0.5&missed=exclude': ['tight'],
      'minChance=0.5': ['other'],
    };
    for (const [query, ids] of Object.entries(expected)) {
      const page = await read(`/orders?${query}`);
      expect([query, idsOf(page), page.total]).toEqual([query, ids, ids.length]);
    }
    expect(await read('/orders?missed=exclude')).toMatchObject({ missed: 1, total: 3 });
    expect(await read('/orders?stage=shipped&limit=1')).toMatchObject({
      missed: 0,
      orders: [{ stage: 'shipped', features: { seller_id: 's1', event_at: '2026-03-08T16:00:00Z' } }],
    });
  });

  it('serves a dear ranking as it is while the next is made, and keeps it warm', async () => {
    const { read, store, clock, service } = await startApp();
    vi.spyOn(store, 'scan').mockImplementation(async function* () {
      await new Promise((resolve) => setTimeout(resolve, 300));
      yield [anOrder('A-1')];
    });
    await read('/orders');
    clock.nowMs += 10 * 60_000;
    expect((await read('/orders')).asOf).toBe(NOW);
    await until(async () => expect((await read('/orders')).asOf).toBe('2026-03-08T14:10:00Z'));
    clock.nowMs += HOUR;
    service.risks.keepWarm(service.context(), false);
    expect(store.scan).toHaveBeenCalledTimes(3);
  });

  it('names a bad parameter', async () => {
    const { get } = await startApp();
    for (const query of [
      'sort=age',
      'limit=0',
      'limit=1001',
      'limit=1.5',
      'cursor=abc',
      'missed=no',
      'maxChance=50',
      'feature=price',
      'feature=nope&value=1',
      'value=x&feature=price',
    ]) {
      const { status, body } = await get(`/orders?${query}`);
      expect([status, body.detail]).toEqual([400, expect.stringContaining(`"${query.split('=')[0]}"`)]);
    }
  });
});

describe('GET /search', () => {
  it('forgives case, spaces and a leading #, and prefers the id itself', async () => {
    const closed = ['#1001', 'T-77', 'ab', 'AB'].map((id) => anOrder(id, { status: 'delivered' }));
    const { read } = await startApp({ orders: [...closed, anOrder('x Yz9')] });
    const expected = {
      1001: ['#1001'],
      '# t - 77 ': ['T-77'],
      ab: ['ab'],
      Ab: ['AB', 'ab'],
      '#XYZ9': ['x Yz9'],
      '#': [],
    };
    for (const [typed, ids] of Object.entries(expected)) {
      expect(await read(`/search?id=${encodeURIComponent(typed)}`)).toEqual({ ids });
    }
  });
});

describe('Ranking', () => {
  const context = { model: aModel(), nowMs: NOW_MS, deadline: 'event_at', lacking: [] };
  const everything = { after: undefined, limit: 1000, includeMissed: true };

  it('keeps exactly the head of the full list when it runs out of room', async () => {
    const holds = async (hours) => {
      const batches = hours.map((due, index) => [dueIn(`o${index}`, due)]);
      const [full, capped] = [new Ranking(context), new Ranking(context, 10)];
      for (const ranking of [full, capped]) await ranking.addAll(batches, new Pacer());
      const { ranks } = await capped.page(everything);
      expect(ranks.length).toBeGreaterThanOrEqual(5);
      expect(ranks.length).toBeLessThanOrEqual(10);
      expect(ranks).toEqual((await full.page(everything)).ranks.slice(0, ranks.length));
    };
    const hours = fc.array(fc.integer({ min: -20, max: 200 }), { minLength: 20, maxLength: 60 });
    await fc.assert(fc.asyncProperty(hours, holds), { numRuns: 30 });
  });

  it('gives way to the event loop within one long batch', async () => {
    const giveWay = vi.fn(async () => {});
    const batch = Array.from({ length: 10_000 }, (_, index) => dueIn(`o${index}`, 5));
    await new Ranking(context).addAll([batch], new Pacer(giveWay));
    expect(giveWay.mock.calls.length).toBeGreaterThan(1);
  });
});
