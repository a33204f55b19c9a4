import { randomLcg } from 'd3-random';
import { beforeAll, describe, expect, it } from 'vitest';
import { formatInstant } from '../../core/instants.js';
import { mean, sum } from '../../core/statistics.js';
import { backgroundOf } from '../../models/background.js';
import { Model } from '../../models/model.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import { contextOf } from '../../serve/answers/context.js';
import { answerWhy } from '../../serve/why/reasons.js';
import { SIMULATED_SCHEMA, simulate } from '../../simulator/marketplace.js';
import { selectBackend } from '../../train/network/backend.js';
import { aModel, anOrder, DAY, HOUR, NOW_MS, SHOP, startApp } from '../support/server.js';
import { END_MS, train } from '../support/training.js';

const others = Array.from({ length: 40 }, (_, index) =>
  anOrder(`o${index}`, { features: { seller_id: `s${index % 5}`, price: index } }),
);
const { parameters, info } = aModel({ events: ['shipped'] });
const model = new Model(parameters, { ...info, background: backgroundOf(others, SHOP.features) });

it("gives reasons by size, which sum to the gap between /eta's bound and a typical one, the same each time", async () => {
  const orders = [anOrder('A-1', { events: [{ event: 'shipped', atMs: NOW_MS - 5 * HOUR }] })];
  const { read } = await startApp({ model, orders });
  for (const query of ['', '?alpha=0.5', `?at=${formatInstant(NOW_MS - DAY)}`]) {
    const why = await read(`/orders/A-1/why${query}`);
    const { upperBound, placedAt } = await read(`/orders/A-1/eta${query}`);
    const seconds = why.reasons.map((reason) => reason.seconds);
    expect(1000 * why.boundSeconds).toBe(Date.parse(upperBound) - Date.parse(placedAt));
    expect(sum(seconds)).toBeCloseTo(why.boundSeconds - why.typicalSeconds, 6);
    expect(seconds.map(Math.abs)).toEqual(seconds.map(Math.abs).sort((a, b) => b - a));
    expect(await read(`/orders/A-1/why${query}`)).toEqual(why);
  }
  const { reasons } = await read('/orders/A-1/why');
  const values = Object.fromEntries(reasons.map(({ about, value }) => [about, value]));
  expect(values).toMatchObject({
    seller_id: 's1',
    price: 40,
    stage: 'shipped',
    wait: 5 * 3600,
    calendar: '2026-03-06T14:00:00Z',
  });
  expect(reasons.map(({ message }) => message).join(' ')).toMatch(
    /^(?=.*It took 1.8 days to reach "shipped")(?=.*Its deadline is)[^_]+$/,
  );
  expect(reasons.find(({ about }) => about === 'wait').message).toMatch(
    /^It has waited 5 hours since its last event: .+\.$/,
  );
});

it('blames a release or a loss first, and has nothing to say of a closed order', async () => {
  const orders = [
    anOrder('early', { features: { release_at: NOW_MS + 30 * DAY } }),
    anOrder('lost', { events: [{ event: 'lost', atMs: NOW_MS - HOUR }] }),
    anOrder('done', { status: 'delivered' }),
  ];
  const { read } = await startApp({ model, orders, settings: { notBefore: 'release_at' } });
  expect((await read('/orders/early/why')).reasons[0]).toMatchObject({ about: 'release_at', seconds: 32 * 86_400 });
  expect((await read('/orders/lost/why')).reasons[0].message).toContain('It is lost');
  expect(await read('/orders/done/why')).toMatchObject({ boundSeconds: null, reasons: [] });
});

it('says to train again where the model has no background, and never shows one', async () => {
  const { body } = await (await startApp({ model: new Model(parameters, { ...info, background: undefined }) })).get(
    '/orders/A-1/why',
  );
  expect(body).toMatchObject({ code: 'model_too_old', detail: expect.stringContaining('bywhen train') });
  expect(await (await startApp({ model })).read('/model')).not.toHaveProperty('background');
});

it('keeps no order and no category in the background', () => {
  const orders = others.map((order, index) => ({
    ...order,
    features: { seller_id: `secret${index}`, a: index, b: index },
  }));
  const background = backgroundOf(orders, { seller_id: 'category', a: 'number', b: 'number' });
  expect(JSON.stringify(background)).not.toContain('secret');
  expect(background.filter(({ a, b }) => a === b).length).toBeLessThan(4);
});

describe('in the simulator, with one seller made slow and a feature of pure noise', { tags: 'slow' }, () => {
  const SLOW = 'S-1003';
  let firstReasons;
  beforeAll(async () => {
    await selectBackend('wasm');
    const random = randomLcg(1);
    const orders = [...simulate({ count: 8000, seed: 2, endMs: END_MS + 90 * DAY, days: 240, sellers: 300 })].map(
      ({ order }) => {
        const later = (atMs) => (atMs !== null && order.features.seller_id === SLOW ? atMs + 7 * DAY : atMs);
        const events = order.events?.map((event) => ({ ...event, atMs: later(event.atMs) }));
        return {
          ...order,
          deliveredAtMs: later(order.deliveredAtMs),
          events,
          features: { ...order.features, noise: random() },
        };
      },
    );
    const settings = { ...SIMULATED_SCHEMA, features: { ...SIMULATED_SCHEMA.features, noise: 'number' } };
    const trained = train(
      orders.filter(({ placedAtMs }) => placedAtMs <= END_MS).map((order) => orderAsOf(order, END_MS)),
      settings,
    );
    firstReasons = [];
    for (const order of orders.filter(({ placedAtMs }) => placedAtMs > END_MS && placedAtMs < END_MS + 30 * DAY)) {
      const context = contextOf(trained, { ...settings, staleAfterMs: Infinity }, order.placedAtMs + 600_000);
      const { reasons } = await answerWhy(order, {}, context);
      if (reasons.length > 0) firstReasons.push({ isSlow: order.features.seller_id === SLOW, ...reasons[0] });
    }
  });

  it('the seller is the first reason for its orders', () => {
    const theirs = firstReasons.filter(({ isSlow }) => isSlow);
    expect(theirs.length).toBeGreaterThan(10);
    expect(
      mean(theirs.map(({ about, seconds }) => Number(about === 'seller_id' && seconds > 0))),
    ).toBeGreaterThanOrEqual(0.8);
  });

  it('the noise is first for under 2% of orders', () => {
    expect(mean(firstReasons.map(({ about }) => Number(about === 'noise')))).toBeLessThan(0.02);
  });
});
