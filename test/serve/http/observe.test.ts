import { expect, it } from 'vitest';
import { ACHIEVED_KEY, encodeAchieved } from '../../../models/achieved.js';
import { publish } from '../../../models/stores/registry.js';
import { aModel, NOW, NOW_MS, startApp } from '../../support/server.js';

function samples(text) {
  const lines = text.split('\n').filter((line) => line && !line.startsWith('#'));
  return Object.fromEntries(lines.map((line) => [line.replace(/ \S+$/, ''), Number(line.split(' ').at(-1))]));
}

it('counts latency by route and never by id, and describes the live model', async () => {
  const { get, read, models, poll } = await startApp();
  const record = { liveFrom: NOW, liveUntil: null, scoredAsOf: NOW, orders: 90, coverageAt80: 0.7 };
  const achieved = [
    { ...record, version: 'v0', judgedShare: 0.9, coverageDeviation: 0.04 },
    { ...record, version: 'v1', judgedShare: 0.1, coverageDeviation: 0.3 },
  ];
  for (const url of ['/orders/A-1/eta', '/orders/A-1/eta', '/orders/odd-id/eta', '/odd-path']) await get(url);
  expect(await read('/metrics')).not.toContain('achieved');
  await models.put(ACHIEVED_KEY, encodeAchieved(achieved), null);
  await publish(models, aModel({ version: 'v2' }), NOW_MS);
  await poll();
  await publish(models, aModel({ version: 'v3', nanWeights: true }), NOW_MS);
  await poll();
  const { body, headers } = await get('/metrics');
  expect(headers['content-type']).toMatch(/^text\/plain; version=0\.0\.4/);
  expect(samples(body)).toMatchObject({
    'bywhen_http_request_duration_seconds_count{route="/orders/:id/eta",method="GET",status="200"}': 2,
    'bywhen_http_request_duration_seconds_count{route="/orders/:id/eta",method="GET",status="404"}': 1,
    'bywhen_model_info{version="v2"}': 1,
    bywhen_model_loaded: 1,
    bywhen_model_age_seconds: 12 * 3600,
    bywhen_model_coverage_deviation: 0.01,
    bywhen_model_achieved_coverage_deviation: 0.04,
    bywhen_model_reloads_total: 2,
    bywhen_model_reload_failures_total: 1,
    bywhen_order_store_up: 1,
    process_resident_memory_bytes: expect.any(Number),
  });
  expect(body).not.toMatch(/odd-|3fa9c1/);
  expect((await read('/model')).achieved).toEqual(achieved);
});

it('logs refusals, writes and traced requests by id, and not plain lookups', async () => {
  const { get, send, logs } = await startApp();
  await get('/orders/A-1/eta');
  const refused = await get('/orders/nope/eta');
  const written = await send('PATCH', '/orders/A-1', {});
  expect((await get('/model', { 'x-request-id': 'trace-7' })).headers['x-request-id']).toBe('trace-7');
  const lines = logs.filter(
    ({ msg, path, elapsedMs }) => msg === 'request' && (path !== '/orders/A-1/eta' || elapsedMs < 100),
  );
  expect(lines).toMatchObject([
    { reqId: refused.headers['x-request-id'], status: 404, path: '/orders/nope/eta' },
    { reqId: written.headers['x-request-id'], method: 'PATCH' },
    { reqId: 'trace-7' },
  ]);
  expect((await get('/model', { 'x-request-id': '<b>"x"' })).headers['x-request-id']).toMatch(/^[\da-f]{8}-\d+$/);
});
