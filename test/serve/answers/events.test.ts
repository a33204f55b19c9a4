import { expect, it } from 'vitest';
import { loadModel } from '../../../index.js';
import { aModel, anOrder, NOW, startApp } from '../../support/server.js';

const PACKED = { event: 'packed', at: '2026-03-07T14:00:00Z' };
const SHIPPED = { event: 'shipped', at: '2026-03-08T12:00:00Z', place: 'Newark' };
const stored = ({ at, ...rest }) => ({ ...rest, atMs: Date.parse(at) });
const withEvents = { model: aModel({ events: ['packed', 'shipped'] }) };
const orders = [anOrder('A-1', { events: [PACKED, SHIPPED].map(stored) })];

it('gives the last event as of the question', async () => {
  const { read } = await startApp({ orders });
  const lastAt = async (query) => (await read(`/orders/A-1/eta?${query}`)).lastEvent;
  expect(await lastAt('')).toEqual(SHIPPED);
  expect(await lastAt(`at=${PACKED.at}`)).toEqual(PACKED);
  expect(await lastAt('at=2026-03-07T13:59:59Z')).toBeNull();
});

it('counts an event dated today, and not one that is yet to happen', async () => {
  const { read, send } = await startApp();
  await send('POST', '/orders/A-1/events', [
    { event: 'shipped', at: '2026-03-08' },
    { event: 'booked', at: '2026-03-09T12:00:00Z' },
  ]);
  expect((await read('/orders/A-1/eta')).lastEvent).toEqual({ event: 'shipped', at: '2026-03-09T03:59:59.999Z' });
});

it('takes events, in any order, on orders that are not stored', async () => {
  const { read, send, config } = await startApp({ orders, ...withEvents });
  const features = { seller_id: 's1', price: 40, event_at: '2026-03-12T14:00:00Z' };
  const order = { id: 'A-1', placedAt: '2026-03-06T14:00:00Z', features, events: [SHIPPED, PACKED, SHIPPED] };
  const closed = { ...order, events: [{ event: 'Delivered', at: NOW }] };
  const eta = await read('/orders/A-1/eta');
  const { results } = (await send('POST', '/eta', { orders: [order, closed] })).body;
  expect(results).toEqual([eta, expect.objectContaining({ status: 'delivered', deliveredAt: NOW })]);

  const model = await loadModel(config.models, { deadline: 'event_at' });
  const dated = { ...order, events: [{ ...SHIPPED, at: new Date(SHIPPED.at) }, PACKED] };
  expect(model.eta(dated, { at: NOW })).toMatchObject({ lastEvent: SHIPPED, upperBound: eta.upperBound, by: eta.by });

  const row = { ...features, placed_at: order.placedAt, elapsed_seconds: eta.elapsedSeconds };
  const predict = (events) => send('POST', '/v1/models/bywhen:predict', { instances: [{ ...row, events }] });
  const seconds = (await predict(order.events)).body.predictions[0][(await read('/model')).alphas.indexOf(0.8)];
  expect(Date.parse(order.placedAt) + 1000 * seconds).toBe(Date.parse(eta.upperBound));
  expect((await predict(closed.events)).body.error).toContain('"instances.0.events"');
});

it('moves the answer with a posted event, and not the answer for an earlier time', async () => {
  const { read, send } = await startApp(withEvents);
  const bounds = () =>
    Promise.all(
      ['', '?at=2026-03-08T11:00:00Z'].map(async (query) => (await read(`/orders/A-1/eta${query}`)).upperBound),
    );
  const [now, earlier] = await bounds();
  await send('POST', '/orders/A-1/events', SHIPPED);
  expect(await bounds()).toEqual([expect.not.stringContaining(now), earlier]);
  await send('POST', '/orders/A-1/events', { event: 'abducted', at: NOW });
  expect((await read('/orders/A-1/eta')).warnings).toContainEqual({
    code: 'unseen_value',
    message: expect.stringContaining('"event"'),
  });
});

it('shows the step at each event in the outlook', async () => {
  const { read } = await startApp({ orders, ...withEvents });
  const { outlook } = await read('/orders/A-1/distribution?points=2');
  const sides = ['2026-03-07T13:59:59.999Z', PACKED.at, '2026-03-08T11:59:59.999Z', SHIPPED.at];
  expect(outlook.map(({ asOf }) => asOf)).toEqual(expect.arrayContaining(sides));
  expect(new Set(outlook.filter(({ asOf }) => sides.includes(asOf)).map(({ upperBound }) => upperBound)).size).toBe(4);
  for (const point of outlook) expect(await read(`/orders/A-1/eta?at=${point.asOf}`)).toMatchObject(point);
});
