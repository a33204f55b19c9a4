import { afterAll, beforeAll, expect, it } from 'vitest';
import { POSTGRES_PASSWORD, runSql, startPostgres } from '../../support/postgres.js';
import { NOW, startApp, until } from '../../support/server.js';

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

it('gives 503 while the database is down, stays ready if it once answered, and recovers', async () => {
  const settings = { orders: await postgres.newDatabase(), poll: '50ms' };
  const running = await startApp({ settings });
  await postgres.down();
  const refused = await running.get('/orders/A-1/eta');
  expect(refused).toMatchObject({
    status: 503,
    body: { code: 'order_store_unavailable' },
    headers: { 'retry-after': '1' },
  });
  expect((await running.send('PATCH', '/orders/A-1', { deliveredAt: NOW })).status).toBe(503);
  expect((await running.get('/orders')).status).toBe(503);
  expect((await running.send('POST', '/eta', { orders: [{}] })).body.results[0].status).toBe('open');
  await until(async () => expect(await running.read('/metrics')).toContain('\nbywhen_order_store_up 0'));
  expect((await running.get('/readyz')).status).toBe(200);
  const starting = await startApp({
    orders: [],
    model: null,
    settings: { ...settings, models: running.config.models },
  });
  await until(async () => expect((await starting.get('/readyz')).body.code).toBe('not_ready'));
  await postgres.up();
  for (const { read } of [running, starting]) {
    await until(async () => expect((await read('/orders/A-1/eta')).status).toBe('open'));
    await until(() => read('/readyz'));
    expect((await read('/orders')).total).toBe(1);
  }
  expect(JSON.stringify(refused.body)).not.toContain('127.0.0.1');
  expect(JSON.stringify([running.logs, starting.logs])).not.toContain(POSTGRES_PASSWORD);
});

it("serves a table of the user's own, and refuses to write to it", async () => {
  const url = await postgres.newDatabase();
  const columns =
    'order_id text, placed_at timestamptz, delivered_at timestamptz, seller_id text, price real, event_at timestamptz';
  await runSql(url, `CREATE TABLE sales (${columns}); INSERT INTO sales VALUES ('7', '${NOW}', NULL, 's1', 4, NULL)`);
  const { read, send } = await startApp({ orders: [], settings: { orders: url, ordersTable: 'sales' } });
  expect(await read('/orders/7/eta')).toMatchObject({ status: 'open', placedAt: NOW, warnings: [] });
  const refused = await send('PATCH', '/orders/7', { deliveredAt: NOW });
  expect(refused).toMatchObject({ status: 405, body: { code: 'read_only_store' }, headers: { allow: 'GET, HEAD' } });
});
