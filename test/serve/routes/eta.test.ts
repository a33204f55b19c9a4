import { describe, expect, it } from 'vitest';
import { batchSchema, distributionSchema, etaSchema } from '../../../serve/schemas/replies.js';
import { aModel, anOrder, DAY, HOUR, NOW, NOW_MS, startApp } from '../../support/server.js';

const codes = (answer) => answer.warnings.map(({ code }) => code);

describe('GET /orders/:id/eta', () => {
  it('answers an open order with exactly the documented fields', async () => {
    const { read } = await startApp();
    const eta = await read('/orders/A-1/eta');
    expect(etaSchema.parse(eta)).toEqual({
      orderId: 'A-1',
      status: 'open',
      state: 'preparing',
      parcels: [],
      placedAt: '2026-03-06T14:00:00Z',
      asOf: NOW,
      elapsedSeconds: 172_800,
      lastEvent: null,
      alpha: 0.8,
      upperBound: expect.stringMatching(/^2026-03-1\dT\d\d:\d\d:\d\dZ$/),
      median: expect.stringMatching(/^2026-03-09T/),
      window: { from: expect.stringMatching(/^2026-03-08T/), to: eta.upperBound },
      customerMessage: 'Expected by Wed, March 11',
      by: { time: '2026-03-12T14:00:00Z', probability: expect.any(Number) },
      message: expect.stringMatching(
        /^About 80% of orders like this one arrive by \w{3}, Mar 1\d, \d+:\d\d [AP]M EDT\.$/,
      ),
      warnings: [],
      modelVersion: '20260308T020000Z-3fa9c1',
    });
  });

  it('matches the closed form of the log-logistic model, given the wait', async () => {
    const { read } = await startApp({ model: aModel({ features: {} }) });
    const eta = await read('/orders/A-1/eta');
    // Half have come after two days, so the 0.8 bound is the 0.9 quantile, and six days is three medians.
    expect((Date.parse(eta.upperBound) - Date.parse(eta.placedAt)) / (2 * DAY * 9 ** 0.4)).toBeCloseTo(1, 1);
    expect(eta.by.probability).toBeCloseTo(1 - 2 / (1 + 3 ** 2.5), 1);
  });

  it('takes alpha, by and timeZone', async () => {
    const { read } = await startApp();
    const eta = await read('/orders/A-1/eta?alpha=0.995&by=2026-03-10T01:00:00+02:00&timeZone=Asia/Kolkata&_=17');
    expect(eta.by.time).toBe('2026-03-09T23:00:00Z');
    expect(eta.message).toMatch(/^About 99\.5% .* GMT\+5:30\.$/);
    expect((await read('/orders/A-1/eta?by=2026-03-10')).by.time).toBe('2026-03-11T03:59:59.999Z');
    expect((await read('/orders/A-1/eta?by=2026-03-07T00:00:00Z')).by.probability).toBe(0);
  });

  it('has no "by" without a deadline', async () => {
    const { read } = await startApp({ orders: [anOrder('A-1', { features: { event_at: undefined } })] });
    expect((await read('/orders/A-1/eta')).by).toBeNull();
  });

  it('answers closed orders with null bounds', async () => {
    const { read } = await startApp({
      orders: [
        anOrder('done', { status: 'delivered', deliveredAtMs: NOW_MS - DAY + 59_000 }),
        anOrder('undated', { status: 'delivered' }),
        anOrder('gone', { status: 'cancelled', cancelledAtMs: NOW_MS - HOUR }),
      ],
    });
    const nulls = { upperBound: null, median: null, window: null, by: null, warnings: [] };
    expect(await read('/orders/done/eta')).toMatchObject({
      ...nulls,
      status: 'delivered',
      deliveredAt: '2026-03-07T14:00:59Z',
      message: 'This order was delivered on Sat, Mar 7, 9:00 AM EST.',
    });
    expect(await read('/orders/undated/eta')).toMatchObject({
      deliveredAt: null,
      message: 'This order was delivered.',
    });
    expect(await read('/orders/gone/eta')).toMatchObject({ ...nulls, status: 'cancelled' });
  });

  it('replays an order at an earlier time, and counts a delivery dated today without one', async () => {
    const deliveredAtMs = Date.parse('2026-03-09T03:59:59.999Z');
    const { read } = await startApp({ orders: [anOrder('A-1', { status: 'delivered', deliveredAtMs })] });
    expect((await read('/orders/A-1/eta')).message).toBe('This order was delivered on Sun, Mar 8.');
    const replayed = await read('/orders/A-1/eta?at=2026-03-07T14:00:00Z');
    expect(replayed).toMatchObject({ status: 'open', asOf: '2026-03-07T14:00:00Z', elapsedSeconds: 86_400 });
    expect(replayed).not.toHaveProperty('deliveredAt');
  });

  it('gives an order placed after "at" no wait', async () => {
    const { read } = await startApp();
    const early = await read('/orders/A-1/eta?at=2026-01-01T00:00:00Z');
    const atPlacement = await read('/orders/A-1/eta?at=2026-03-06T14:00:00Z');
    expect(early).toMatchObject({ elapsedSeconds: 0, upperBound: atPlacement.upperBound });
  });

  it('words a bound from date-only data as a date, the same in every zone', async () => {
    const { read } = await startApp({ model: aModel({ dayZone: 'America/New_York' }) });
    const eta = await read('/orders/A-1/eta?timeZone=Asia/Tokyo');
    expect(eta.upperBound).toBe('2026-03-12T03:59:59.999Z');
    expect(eta.message).toBe('About 80% of orders like this one arrive by Wed, Mar 11.');
  });

  it('warns of an overdue order and of a bound past the horizon, and says so in the message', async () => {
    const { read } = await startApp({ orders: [anOrder('A-1', { features: { event_at: undefined } })] });
    const late = await read('/orders/A-1/eta?at=2026-03-15T14:00:00Z');
    expect(codes(late)).toEqual(['overdue']);
    expect(late.message).toMatch(/^This order is overdue\. About 80% .* by /);
    const unsure = await read('/orders/A-1/eta?alpha=0.99999');
    expect(codes(unsure)).toEqual(['beyond_horizon']);
    expect(unsure.message).toMatch(/^At 99\.999% confidence no date can be promised/);
    const lost = await read('/orders/A-1/eta?at=2999-01-01T00:00:00Z');
    expect(codes(lost)).toEqual(['overdue', 'beyond_horizon']);
    expect(lost.message).toMatch(/overdue, and no date can be promised/);
    expect(lost.upperBound > lost.asOf).toBe(true);
  });

  it('warns of an unseen value and of a stale model', async () => {
    const { read, clock } = await startApp({ orders: [anOrder('A-1', { features: { seller_id: 'new' } })] });
    clock.nowMs += 3 * DAY;
    expect((await read(`/orders/A-1/eta?at=${NOW}`)).warnings).toEqual([
      { code: 'unseen_value', message: expect.stringContaining('"seller_id"') },
      { code: 'stale_model', message: expect.stringContaining('3 days ago') },
      { code: 'stale_data', message: expect.stringContaining('3 days ago') },
    ]);
  });

  it('refuses a bad parameter by name', async () => {
    const { get } = await startApp();
    const bad = {
      alpha: ['0', '1', '80', '-0.5', '', 'NaN', '0x1', '0.5&alpha=0.6'],
      at: ['yesterday', '2026-03-08T14:00:00', '2026-02-30T00:00:00Z', '2026-03-08', '9999-01-01T00:00:00Z'],
      by: ['soon', '1773000000', '0001-01-01'],
      timeZone: ['Mars/Olympus', ''],
      timezone: ['UTC'],
    };
    for (const [name, values] of Object.entries(bad)) {
      for (const value of values) {
        const { status, headers, body } = await get(`/orders/A-1/eta?${name}=${value}`);
        expect([value, status, body.code]).toEqual([value, 400, 'bad_request']);
        expect(body.detail).toContain(`"${name}"`);
        expect(headers['content-type']).toContain('application/problem+json');
      }
    }
  });

  it('answers 404 for an unknown order, and 503 until a model appears', async () => {
    const { get } = await startApp();
    expect(await get('/orders/nope/eta')).toMatchObject({
      status: 404,
      body: { code: 'order_not_found', status: 404 },
    });
    const empty = await startApp({ model: null });
    for (const url of ['/orders/A-1/eta', '/orders/A-1/distribution', '/orders', '/model', '/readyz']) {
      expect(await empty.get(url)).toMatchObject({ status: 503, body: { code: 'no_model' } });
    }
    expect((await empty.get('/healthz')).status).toBe(200);
    expect((await empty.get('/orders/A-1')).status).toBe(200);
  });
});

describe('GET /orders/:id/distribution', () => {
  it("gives each target alpha's bound, as /eta does", async () => {
    const { read } = await startApp();
    const answer = distributionSchema.parse(await read('/orders/A-1/distribution'));
    expect(answer.quantiles).toHaveLength(21);
    expect(answer).not.toHaveProperty('curve');
    for (const { alpha, upperBound } of answer.quantiles) {
      expect((await read(`/orders/A-1/eta?alpha=${alpha}`)).upperBound).toBe(upperBound);
    }
  });

  it('draws charts whose every point /eta confirms', async () => {
    const { read } = await startApp();
    const { curve, outlook } = await read('/orders/A-1/distribution?points=12&alpha=0.9');
    expect(curve).toHaveLength(12);
    expect(curve[0]).toEqual({ time: NOW, probability: 0 });
    expect(curve.at(-1).probability).toBeCloseTo(0.97, 3);
    for (const point of curve) expect((await read(`/orders/A-1/eta?by=${point.time}`)).by).toEqual(point);
    expect(outlook[0].elapsedSeconds).toBe(0);
    expect(outlook.map(({ asOf }) => asOf)).toContain(NOW);
    for (const point of outlook) expect(await read(`/orders/A-1/eta?alpha=0.9&at=${point.asOf}`)).toMatchObject(point);
  });

  it('ends the curve at "until", which must be ahead', async () => {
    const { read, get } = await startApp();
    const { curve } = await read('/orders/A-1/distribution?points=4&until=2026-03-09T00:00:00Z');
    expect(curve.at(-1).time).toBe('2026-03-09T00:00:00Z');
    expect((await get(`/orders/A-1/distribution?points=4&until=${NOW}`)).body.detail).toContain('"until"');
    expect((await get('/orders/A-1/distribution?points=201')).body.detail).toContain('"points"');
  });

  it('has null bounds for a closed order', async () => {
    const { read } = await startApp({ orders: [anOrder('A-1', { status: 'cancelled' })] });
    const { quantiles, curve } = await read('/orders/A-1/distribution?points=10');
    expect(new Set(quantiles.map(({ upperBound }) => upperBound))).toEqual(new Set([null]));
    expect(curve).toBeUndefined();
  });
});

describe('POST /eta', () => {
  it('answers stored ids in order, and reports bad ones alone', async () => {
    const { send, read } = await startApp();
    const { status, body } = await send('POST', '/eta', { ids: ['nope', 'A-1', 7, 'A-1'], alpha: 0.9 });
    const single = await read('/orders/A-1/eta?alpha=0.9');
    expect(status).toBe(200);
    expect(batchSchema.parse(body).results).toEqual([
      { orderId: 'nope', error: expect.objectContaining({ code: 'order_not_found', status: 404 }) },
      single,
      { orderId: null, error: expect.objectContaining({ code: 'bad_request' }) },
      single,
    ]);
  });

  it('promises a date for orders not yet placed', async () => {
    const { send, read } = await startApp({ orders: [anOrder('A-1', { placedAtMs: NOW_MS })] });
    const features = { seller_id: 's1', price: 40, event_at: '2026-03-12T14:00:00Z' };
    const orders = [{ features }, { id: 'cart', features: { price: 'much' } }, null, { features: { sellr: 's1' } }, {}];
    const { results } = (await send('POST', '/eta', { orders })).body;
    expect(results[0]).toEqual({ ...(await read('/orders/A-1/eta')), orderId: null });
    expect(results[1]).toMatchObject({ orderId: 'cart', error: { detail: expect.stringContaining('features.price') } });
    expect(results[2].error.code).toBe('bad_request');
    expect(results[3].error.detail).toMatch(/"features.sellr".*seller_id/);
    expect(results[4]).toMatchObject({ status: 'open', elapsedSeconds: 0 });
  });

  it('takes a full batch, and refuses a larger or shapeless one', async () => {
    const ids = Array.from({ length: 1000 }, (_, index) => `o${index}`);
    const { send } = await startApp({ orders: ids.map((id) => anOrder(id)) });
    const { results } = (await send('POST', '/eta', { ids })).body;
    expect(results.map((result) => result.upperBound && result.orderId)).toEqual(ids);
    expect((await send('POST', '/eta', { ids: [...ids, 'o0'] })).body.detail).toContain('at most 1000');
    for (const body of [{}, { ids: [], orders: [] }, ['o1'], { ids: [], alpha: 2 }]) {
      expect((await send('POST', '/eta', body)).status).toBe(400);
    }
  });
});
