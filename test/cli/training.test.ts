import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { runCli, scratchFolder } from '../support/cli.js';
import { startS3 } from '../support/s3.js';
import { spawnServer, until } from '../support/server.js';
import { DAY, makeOrders, toCsv } from '../support/training.js';

const orders = makeOrders(1200);

function shop(settings = {}, env = {}) {
  const cwd = scratchFolder();
  const write = (name, text) => writeFileSync(join(cwd, name), text);
  write('bywhen.config.json', JSON.stringify({ features: { carrier: 'category', price: 'number' }, ...settings }));
  write('orders.csv', toCsv(orders));
  const run = (line) => runCli(line.split(' '), { cwd, env });
  const json = async (line) => {
    const { code, stdout, stderr } = await run(`${line} --json`);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const table = (name) =>
    read(name)
      .trim()
      .split('\n')
      .map((line) => line.split(','));
  return { cwd, write, read, table, run, json };
}

test('train prints its scores, and predict answers for every order, given the wait', async () => {
  const { run, write, read, table } = shop({}, { TEST_CORES: '2' });
  expect(await run('predict --data orders.csv')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('bywhen train'),
  });
  const { code, stdout, stderr } = await run('train --data orders.csv --backend wasm --report report.html');
  expect(code, stderr).toBe(0);
  expect(stderr).toMatch(/backend: wasm\n.*Learning from the orders that were kept back/s);
  expect(stdout).toMatch(/Coverage deviation +0\.\d+.*R² of the median.*target alpha +empirical\n0\.005/s);
  expect(read('report.html')).toContain('coverage deviation');

  write('new.csv', 'order_id,placed_at,carrier,price\n007,2026-03-01 10:00,fast,5\n=1+1,2026-03-01 10:00,slow,\n');
  await run('predict --data new.csv --out now.csv');
  await run('predict --data new.csv --elapsed 3d --out later.csv');
  const [header, fast, slow] = table('now.csv');
  expect([header.length, header[0], header[1], header[11], fast[0], slow[0]]).toEqual([
    22,
    'order_id',
    'q0.005',
    'q0.5',
    '007',
    "'=1+1",
  ]);
  expect(slow[11] / fast[11]).toBeGreaterThan(2.5);
  expect(Number(table('later.csv')[1][1])).toBeGreaterThanOrEqual(3 * DAY);
});

test('events beside --data are learned from, and predict --at gives each order its own wait and events then', {
  tags: 'slow',
}, async () => {
  const { run, json, write, table } = shop();
  const some = orders.slice(0, 400);
  const lastHours = some.flatMap(({ id, placedAtMs, deliveredAtMs }) =>
    deliveredAtMs - placedAtMs > 3 * 3_600_000
      ? `${id},out,${new Date(deliveredAtMs - 3 * 3_600_000).toISOString()}`
      : [],
  );
  write('some.csv', toCsv(some));
  write('events.csv', ['order_id,event,at', ...lastHours].join('\n'));
  expect((await json('train --data some.csv --events events.csv --force')).uses.events).toBe(true);

  const row = (id, delivered = '') => `${id},2026-03-01 00:00,${delivered},slow,5`;
  const header = 'order_id,placed_at,delivered_at,carrier,price';
  write('new.csv', [header, row('out'), row('outLater'), row('quiet'), row('came', '2026-03-01 20:00')].join('\n'));
  write('news.csv', 'order_id,event,at\nout,out,2026-03-01 23:00\noutLater,out,2026-03-02 01:00\n');
  await json('predict --data new.csv --events news.csv --at 2026-03-02T00:00:00Z --out q.csv');
  const [, out, outLater, quiet, came] = table('q.csv').map((cells) => cells[11]);
  expect((out - DAY) / 3600).toBeCloseTo(2, 0);
  expect(quiet / DAY).toBeGreaterThan(2.5);
  expect([outLater, came]).toEqual([quiet, '']);
  for (const line of ['predict --data new.csv --events news.csv', 'train --events events.csv']) {
    expect(await run(line)).toMatchObject({ code: 2, stderr: expect.stringContaining('--events') });
  }
});

test.each(['--report .', '--report orders.csv', '--out no/such.csv', '--out a --report a'])(
  'evaluate %s is refused before any fitting',
  async (flags) => {
    const { code, stderr } = await shop().run(`evaluate --data orders.csv ${flags}`);
    expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringMatching(/^error: --(out|report) /) });
  },
);

test('the gate refuses a truncated export with exit 3, the live model stays, and --force overrules it', async () => {
  const { run, json, write } = shop();
  const { version } = await json('train --data orders.csv');
  write('cut.csv', toCsv(orders.slice(0, 300)));
  expect(await run('train --data cut.csv')).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('300 against 1200'),
  });
  expect((await json('predict --data cut.csv --out q.csv')).modelVersion).toBe(version);
  expect(await json('train --data cut.csv --force')).toMatchObject({
    published: true,
    live: true,
    trainingOrders: 300,
  });
});

test("evaluate's scores can be worked out again from --out", { tags: 'slow' }, async () => {
  const { json, table, write } = shop();
  const delivered = new Map(
    orders
      .filter(({ status }) => status === 'delivered')
      .slice(0, 500)
      .map((order) => [order.id, order]),
  );
  write('done.csv', toCsv([...delivered.values()]));
  const scores = await json('evaluate --data done.csv --out scored.csv');
  const [header, ...rows] = table('scored.csv');
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  const byAlpha = header.slice(1).map((name, k) => {
    const alpha = Number(name.slice(1));
    const errors = rows.map(
      (row) =>
        (delivered.get(row[0]).deliveredAtMs - delivered.get(row[0]).placedAtMs) / 1000 -
        Math.min(row[k + 1], scores.capSeconds),
    );
    const loss = mean(errors.map((error) => Math.max(alpha * error, (alpha - 1) * error)));
    return { gap: Math.abs(mean(errors.map((error) => Number(error <= 0))) - alpha), loss };
  });
  expect(rows).toHaveLength(500);
  expect(scores.coverageDeviation).toBeCloseTo(mean(byAlpha.map(({ gap }) => gap)), 3);
  expect(scores.pinballSeconds).toBeCloseTo(mean(byAlpha.map(({ loss }) => loss)), 1);
  expect(scores.r2Log).toBeGreaterThan(0.6);
});

test('past versions are scored again as their orders mature, and the record outlives pruning', {
  tags: 'slow',
}, async () => {
  const { json } = shop();
  const night = (date) => json(`train --data orders.csv --force --as-of 2026-02-${date}`);
  const { version } = await night('01');
  const [young] = (await night('06')).achieved;
  const [mature] = (await night('20')).achieved;
  expect(young).toMatchObject({ version, liveFrom: '2026-02-01T00:00:00Z', liveUntil: null });
  expect(young.judgedShare).toBeLessThan(0.6);
  expect(mature).toMatchObject({ version, liveUntil: '2026-02-06T00:00:00Z', orders: young.orders, judgedShare: 1 });
  expect(Math.abs(mature.coverageAt80 - 0.8)).toBeLessThan(0.2);
  await json('models prune --keep 1');
  expect((await night('25')).achieved[0]).toEqual(mature);
});

async function expectServedFromS3(settings, file, orderId) {
  const s3 = await startS3();
  onTestFinished(() => s3.stop());
  const { cwd, json } = shop({ ...settings, models: s3.newLocation() }, s3.env);
  await json(`import ${file}`);
  const { url } = await spawnServer({ cwd, env: s3.env, args: ['--poll', '100ms'] });
  expect((await fetch(`${url}/readyz`)).status).toBe(503);
  for (const seed of [1, 2]) {
    const { version } = await json(`train --seed ${seed}`);
    await until(async () => {
      const eta = await (await fetch(`${url}/orders/${orderId}/eta`)).json();
      expect(eta).toMatchObject({ status: 'open', modelVersion: version, upperBound: expect.any(String) });
    });
  }
}

test('orders are imported, trained to S3 and served, and a second run is picked up live', {
  tags: 'slow',
}, async () => {
  await expectServedFromS3({}, 'orders.csv', orders.find(({ status }) => status === 'open').id);
});

test('the same on real orders, from ../shared', { tags: 'slow' }, async ({ skip }) => {
  const shared = fileURLToPath(new URL('../../../shared/', import.meta.url));
  const file = join(shared, 'data/olist.csv.gz');
  if (!existsSync(file)) console.log('Skipped the test on real orders: ../shared is not there.');
  skip(!existsSync(file));
  const { olist } = JSON.parse(readFileSync(join(shared, 'yardstick/datasets.json'), 'utf8'));
  const open = String(gunzipSync(readFileSync(file)))
    .split('\n')
    .findLast((line) => line.includes(',,shipped,'));
  await expectServedFromS3(olist.config, file, open.split(',')[0]);
});
