import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { StoreMonitor } from '../../../serve/live/store-monitor.js';
import { aModel, anOrder, DAY, HOUR, importInto, NOW, NOW_MS, startApp, until } from '../../support/server.js';

const codes = (answer) => answer.warnings.map(({ code }) => code);
const metric = (text, name) => Number(new RegExp(`^bywhen_${name} (.*)$`, 'm').exec(text)?.[1]);

function modelWith(info) {
  const model = aModel();
  Object.assign(model.info, info);
  return model;
}

describe('stale_data', () => {
  const old = anOrder('old', { placedAtMs: NOW_MS - 12 * DAY, features: { event_at: NOW_MS - DAY } });

  it('is given by a fresh model of old data', async () => {
    const { read } = await startApp({ model: modelWith({ dataEndsAt: '2026-02-26T14:00:00Z' }) });
    const warnings = [{ code: 'stale_data', message: expect.stringContaining('learned from end 10 days ago') }];
    expect(await read('/orders/A-1/eta')).toMatchObject({ warnings });
    expect(await read('/model')).toMatchObject({ warnings, dataAgeSeconds: 864_000 });
    expect(metric(await read('/metrics'), 'model_data_age_seconds')).toBe(864_000);
  });

  it('is given while the store is not fed, when no customer is told that their order is late', async () => {
    const { read, send, store } = await startApp({ orders: [old], settings: { poll: '10ms' } });
    await until(async () => expect(codes(await read('/model'))).toEqual(['stale_data']));
    const eta = await read('/orders/old/eta');
    expect(eta.warnings.at(-1).message).toContain('any stored order for 12 days');
    expect(eta.customerMessage).toMatch(/^This estimate may be out of date\. /);
    expect(eta.message).toMatch(/ This estimate may be out of date\.$/);
    expect(metric(await read('/metrics'), 'order_store_data_age_seconds')).toBe(12 * 86_400);
    expect(codes(await read('/orders/old/eta?at=2026-02-25T14:00:00Z'))).toEqual([]);
    expect((await send('POST', '/eta', { orders: [{}] })).body.results[0].warnings).toEqual([]);
    await importInto(store, [anOrder('new')]);
    await until(async () => expect((await read('/orders/old/eta')).customerMessage).toMatch(/^We are sorry/));
  });

  it('is not given for an order that is itself news, before the store is read again', async () => {
    const { read, send, service } = await startApp({ orders: [old] });
    await until(() => expect(service.monitor.endsAtMs).toBeDefined());
    await send('POST', '/orders/old/events', { event: 'shipped', at: NOW });
    expect(codes(await read('/orders/old/eta'))).not.toContain('stale_data');
  });

  it('counts closed orders and events as news, and not a time far ahead', async () => {
    const ageWith = async (other) => {
      const { service } = await startApp({ orders: [old, { ...old, id: 'other', ...other }] });
      await service.monitor.survey();
      return NOW_MS - service.monitor.endsAtMs;
    };
    expect(await ageWith({ status: 'delivered', deliveredAtMs: NOW_MS - HOUR })).toBe(HOUR);
    expect(await ageWith({ events: [{ event: 'shipped', atMs: NOW_MS - DAY }] })).toBe(DAY);
    expect(await ageWith({ placedAtMs: NOW_MS + 365 * DAY })).toBe(12 * DAY);
  });
});

it("reads a silent store's closed orders far more rarely than its open ones", async () => {
  let elapsedMs = 0;
  const now = vi.spyOn(performance, 'now').mockImplementation(() => elapsedMs);
  onTestFinished(() => now.mockRestore());
  const scans = { open: 0, all: 0 };
  const store = {
    async *scan(filter) {
      scans[filter?.status ?? 'all']++;
      elapsedMs += filter ? 1000 : 100_000;
      yield [anOrder('old', { placedAtMs: NOW_MS - 12 * DAY })];
    },
  };
  const freshness = new StoreMonitor(store, { nowMs: () => NOW_MS, staleAfterMs: DAY }, {});
  for (let hour = 0; hour < 48; hour++, elapsedMs += HOUR) await freshness.survey();
  expect(scans).toEqual({ open: 48, all: 1 });
});

describe('missing_feature', () => {
  const model = () => modelWith({ filledShares: { seller_id: 1, price: 0.7, event_at: 1 } });
  const placed = (count, ageMs, features) =>
    Array.from({ length: count }, (_, at) => anOrder(`${ageMs}-${at}`, { placedAtMs: NOW_MS - ageMs, features }));

  it('is given once new orders lack what the model is used to, on those that lack it', async () => {
    const orders = [...placed(200, DAY, {}), ...placed(90, HOUR, { price: undefined })];
    const { read, logs } = await startApp({ orders, model: model() });
    await until(async () => expect((await read('/model')).warnings[0].message).toMatch(/"price", which most new/));
    expect(codes(await read(`/orders/${HOUR}-0/eta`))).toEqual(['missing_feature']);
    expect(codes(await read(`/orders/${DAY}-0/eta`))).toEqual([]);
    expect(metric(await read('/metrics'), 'model_missing_features')).toBe(1);
    expect(logs.filter(({ code }) => code === 'missing_feature')).toHaveLength(1);
  });

  it('is given for one order only if nearly all had the feature', async () => {
    const { read, send, service } = await startApp({ orders: placed(5, HOUR, { price: undefined }), model: model() });
    await service.monitor.survey();
    expect(codes(await read(`/orders/${HOUR}-0/eta`))).toEqual([]);
    await send('PUT', '/orders/new', { placedAt: NOW, features: { event_at: '2026-04-01' } });
    expect((await read('/orders/new/eta')).warnings[0].message).toContain('lacks "seller_id", which');
  });
});
