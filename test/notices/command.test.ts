import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { constants, getPriority } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { formatInstant } from '../../core/instants.js';
import { publish } from '../../models/stores/registry.js';
import { runCli, scratchFolder, spawnCli } from '../support/cli.js';
import { runSql, startPostgres } from '../support/postgres.js';
import { aModel, anOrder, DAY, HOUR, NOW, NOW_MS, SHOP, startApp, until } from '../support/server.js';
import { SECRET, startReceiver } from './support.js';

const later = (days) => formatInstant(NOW_MS + days * DAY);
const noDeadline = { event_at: undefined };
const many = (count) => Array.from({ length: count }, (_, index) => anOrder(`o${index}`, { features: noDeadline }));

/** A server, and the built command on the same stores. */
async function shop({ orders, settings = {}, webhook, ...rest }) {
  const app = await startApp({ orders, settings, ...rest });
  const cwd = scratchFolder();
  const places = { orders: app.config.orders, models: app.config.models };
  writeFileSync(join(cwd, 'bywhen.config.json'), JSON.stringify({ ...SHOP, ...places, ...settings, webhook }));
  const run = (...args) => runCli(['notify', ...args], { cwd });
  const notify = async (...args) => {
    const { code, stdout, stderr } = await run('--json', ...args);
    expect(code, stderr).toBe(0);
    return { ...JSON.parse(stdout), stderr };
  };
  const start = (...args) => {
    const child = spawnCli(['notify', ...args], { cwd });
    const exited = once(child, 'close');
    onTestFinished(() => child.kill('SIGKILL'));
    return { child, exited };
  };
  const notices = async () => (await app.read('/notices?limit=1000')).notices;
  return { ...app, run, notify, start, notices };
}

test("each type is recorded and pushed, with the API's own estimates and sentence", async () => {
  const receiver = await startReceiver();
  const orders = [
    anOrder('slips', { placedAtMs: NOW_MS - HOUR, features: noDeadline }),
    anOrder('risk', { placedAtMs: NOW_MS - HOUR, features: { event_at: NOW_MS + 3.5 * DAY } }),
    anOrder('late', { placedAtMs: NOW_MS - 4 * DAY, features: noDeadline }),
    anOrder('came', { status: 'delivered', deliveredAtMs: NOW_MS + 2.5 * DAY }),
  ];
  const webhook = { url: receiver.url, secret: SECRET };
  const { run, notify, notices, read } = await shop({ orders, webhook, settings: { locale: 'pt-BR' } });
  expect((await run('--at', NOW)).stdout).toContain('Took stock of 4 orders');
  expect(await notify('--at', later(3))).toMatchObject({ recorded: 3, webhook: { sent: 3, unsent: 0 } });
  const recorded = await notices();
  expect(recorded.map(({ data, type }) => [data.orderId, type])).toEqual([
    ['risk', 'order.deadline_at_risk'],
    ['late', 'order.overdue'],
    ['slips', 'order.eta_slipped'],
  ]);
  expect(receiver.requests.map(({ notice }) => notice)).toEqual(expect.arrayContaining(recorded));
  for (const { orderId, previous, current, customerMessage } of recorded.map(({ data }) => data)) {
    expect(await read(`/orders/${orderId}/eta?at=${NOW}`)).toMatchObject(previous);
    expect(await read(`/orders/${orderId}/eta?at=${later(3)}`)).toMatchObject({ ...current, customerMessage });
  }
});

test("a deadline gets a notice only once its chance is under 37.5%, later than the API's warning", async () => {
  const orders = [anOrder('A', { placedAtMs: NOW_MS - HOUR, features: { event_at: NOW_MS + 30 * DAY } })];
  const { notify, notices, read, send } = await shop({ orders });
  await notify('--at', NOW);
  const withChance = async (alpha) => {
    const { upperBound } = await read(`/orders/A/eta?alpha=${alpha}`);
    await send('PATCH', '/orders/A', { features: { event_at: upperBound } });
    expect((await read('/orders/A/eta')).warnings).toMatchObject([{ code: 'deadline_at_risk' }]);
    await notify('--at', NOW);
    return (await notices()).map(({ type }) => type);
  };
  expect(await withChance(0.39)).toEqual([]);
  expect(await withChance(0.36)).toEqual(['order.deadline_at_risk']);
});

test('after a 410, runs say so and send nothing until they are told to resume', async () => {
  let status = 410;
  const receiver = await startReceiver({ answer: () => status });
  const { notify } = await shop({ orders: many(9), webhook: { url: receiver.url, secret: SECRET } });
  for (const at of [NOW, later(3)]) await notify('--at', at);
  status = 200;
  expect((await notify('--at', later(3))).stderr).toMatch(/yet to take 9 notices .*410 Gone.*--resume-webhook/);
  expect(receiver.requests).toHaveLength(8);
  expect((await notify('--at', later(3), '--resume-webhook')).webhook.sent).toBeGreaterThan(0);
});

test('in a stalled import, the pass says so, and calls no order late', async () => {
  const { notify, notices, read, clock } = await shop({ orders: many(30) });
  await notify('--at', NOW);
  expect((await notify('--at', later(10))).stderr).toMatch(/Held back 10 .* since 2026-03-06T14:00:00Z: check that/);
  const [{ data }] = await notices();
  clock.nowMs += 10 * DAY;
  expect(data.customerMessage).toContain('out of date');
  await until(async () =>
    expect((await read(`/orders/${data.orderId}/eta`)).customerMessage).toBe(data.customerMessage),
  );
});

test('GET /notices pages by a cursor that can be kept, and the metrics follow the passes', async () => {
  const { notify, read, get, models } = await shop({ orders: many(30) });
  expect(await read('/notices?cursor=')).toEqual({ notices: [], nextCursor: '0', hasMore: false });
  expect(await read('/metrics')).not.toContain('bywhen_noti');
  await notify('--at', NOW);
  await publish(models, aModel({ version: '20260309T020000Z-000001', medianSeconds: 8 * 86_400 }), NOW_MS + 1);
  const { stderr } = await notify('--at', NOW);
  expect(stderr).toMatch(/Held back 10 notices \(10 order.eta_slipped\).* The model is new .* 10 of them/);
  const first = await read('/notices?limit=15');
  const second = await read(`/notices?limit=15&cursor=${first.nextCursor}`);
  expect([first.notices.length, first.hasMore, second.notices.length, second.hasMore]).toEqual([15, true, 5, false]);
  expect(await read(`/notices?cursor=${second.nextCursor}`)).toEqual({ ...second, notices: [] });
  expect((await read(`/notices?orderId=${second.notices[0].data.orderId}`)).notices).toEqual([second.notices[0]]);
  for (const query of ['cursor=x', 'cursor=-1', 'limit=0', 'order=1'])
    expect((await get(`/notices?${query}`)).status).toBe(400);
  const metrics = await read('/metrics');
  for (const sample of ['held_back 10', 'recorded_total 20', 'unsent 0'])
    expect(metrics).toContain(`\nbywhen_notices_${sample}\n`);
});

test('after two runs at once, a kill while sending and a restart, every notice has come, under one id', async () => {
  let isHung = true;
  const receiver = await startReceiver({ answer: () => (isHung ? undefined : 200) });
  const webhook = { url: receiver.url, secret: SECRET, timeout: '1s' };
  const { notify, start, notices, read } = await shop({ orders: many(12), webhook });
  await notify('--at', NOW);
  const runs = [start('--at', later(3)), start('--at', later(3))];
  await until(() => expect(receiver.requests.length).toBeGreaterThan(0));
  for (const { child } of runs) child.kill('SIGKILL');
  await Promise.all(runs.map(({ exited }) => exited));
  const recorded = await notices();
  expect(recorded).toHaveLength(12);
  expect(await read('/metrics')).toContain('\nbywhen_notices_unsent 12\n');
  isHung = false;
  receiver.requests.length = 0;
  await until(async () => expect(await notify('--at', later(3))).toMatchObject({ webhook: { unsent: 0 } }));
  expect(await notices()).toEqual(recorded);
  expect(new Set(receiver.requests.map(({ id }) => id))).toEqual(new Set(recorded.map(({ id }) => id)));
});

test('--every gives way to servers, waits for a model, follows the orders, and ends on a signal', async () => {
  const receiver = await startReceiver();
  const nowMs = Date.now();
  const orders = [anOrder('A', { placedAtMs: nowMs - HOUR, features: { event_at: nowMs + 20 * DAY } })];
  const { start, models, send } = await shop({ orders, model: null, webhook: { url: receiver.url, secret: SECRET } });
  const { child, exited } = start('--every', '100ms');
  expect(String(await once(child.stderr, 'data'))).toContain('no_model');
  expect(getPriority(child.pid)).toBe(constants.priority.PRIORITY_LOW);
  await publish(models, aModel(), nowMs);
  await once(child.stdout, 'data');
  await send('PATCH', '/orders/A', { features: { event_at: formatInstant(nowMs + HOUR) } });
  await until(() => expect(receiver.requests).toMatchObject([{ notice: { type: 'order.deadline_at_risk' } }]));
  child.kill('SIGTERM');
  expect(await exited).toEqual([0, null]);
});

test("with a user's table, notices have a place of their own, and that database is left as it was", async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const url = await postgres.newDatabase();
  await runSql(
    url,
    `CREATE TABLE sales (order_id int, placed_at timestamptz, delivered_at timestamptz, seller_id text, price float8, event_at timestamptz);
     INSERT INTO sales VALUES (7, '${later(-1)}', NULL, 's1', 40, NULL)`,
  );
  const settings = { orders: url, ordersTable: 'sales', noticeStore: join(scratchFolder(), 'notices.db') };
  const { notify, notices } = await shop({ orders: [], settings });
  for (const at of [NOW, later(3)]) await notify('--at', at);
  expect(await notices()).toMatchObject([{ data: { orderId: '7' } }]);
  expect(await runSql(url, `SELECT FROM pg_tables WHERE tablename LIKE 'bywhen%'`)).toEqual([]);
});

test.each([
  [{ url: 'http://127.0.0.1:1/' }, [], '"webhook.secret" is not'],
  [{ secret: 'sesame' }, [], 'openssl rand'],
  [{ url: 'http://me:sesame@127.0.0.1:1/', secret: SECRET }, [], 'cannot hold a user or a password'],
  [{}, ['--every', '0s'], 'Give a span from'],
  [{}, ['--every', '5m', '--at', NOW], 'cannot be used with'],
])('refuses %j with %j', async (webhook, args, remedy) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'bywhen.config.json'), JSON.stringify({ webhook }));
  const { code, stderr } = await runCli(['notify', ...args], { cwd });
  expect([code, stderr]).toEqual([2, expect.stringContaining(remedy)]);
  expect(stderr).not.toContain('sesame');
});
