import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DAY_MS } from '../../../core/spans.js';
import { featuresAt } from '../../../orders/features.js';
import { orderAsOf, progressOf } from '../../../orders/lifecycle.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { open, scanned } from '../../support/order-stores.js';
import { knownAt, PARCEL_SHOP, parcelLives } from '../../support/parcel-lives.js';
import { END_MS } from '../../support/training.js';

function shop(settings, files = {}) {
  const cwd = scratchFolder();
  for (const [name, text] of Object.entries({ ...files, 'bywhen.config.json': JSON.stringify(settings) }))
    writeFileSync(join(cwd, name), text);
  const run = async (line) => {
    const { code, stdout, stderr } = await runCli(line.split(' '), { cwd });
    expect(code, stderr).toBe(0);
    return stdout;
  };
  const store = (name = '.bywhen/orders.db') => open(join(cwd, name), { features: {}, ...settings });
  return { run, store, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

test('an export of every kind of life comes back as the same orders, at any time', async () => {
  const { run, store, read } = shop(PARCEL_SHOP);
  const orders = knownAt(parcelLives({ count: 300, endMs: END_MS, days: 30 }), END_MS).map((order) => ({
    ...order,
    moreToShip: order.moreToShip || undefined,
    references: [`PO ${order.id}`, 'a,b'],
  }));
  await (await store()).importAll([orders]);
  await run('export --out orders.csv --events events.csv');
  await run('import orders.csv --events events.csv --orders copy.db');
  await run('export --out orders2.csv --events events2.csv --orders copy.db');
  expect([read('orders2.csv'), read('events2.csv')]).toEqual([read('orders.csv'), read('events.csv')]);
  const summary = (order) =>
    [0, 9].map((days) => {
      const then = orderAsOf(order, END_MS - days * DAY_MS);
      const { state, deliveredAtMs, parcels } = progressOf(then);
      return [
        order.id,
        state,
        deliveredAtMs,
        parcels.map((one) => one.state),
        featuresAt(then, Infinity),
        order.references,
      ];
    });
  expect((await scanned(await store('copy.db'))).map(summary)).toEqual((await scanned(await store())).map(summary));
});

test("dated exports, a carrier's report and scans by tracking number meet in one order", async () => {
  const header = 'order_id,placed_at,delivered_at,status,due,tracking\n';
  const { run, store } = shop(
    { deadline: 'due', references: ['tracking'], columns: { status: 'status' }, eventStates: { Verschollen: 'lost' } },
    {
      'first.csv': `${header}a,2026-05-04,,new,2026-05-07,T1\nb,2026-05-04,,new,2026-05-07,T2\nc,2026-05-04,,Verschollen,,\n`,
      'second.csv': `${header}a,2026-05-04,,new,2026-05-10,T1\n`,
      'scans.csv': 'parcel,event,at\nt2,ready_for_pickup,2026-05-06T10:00:00Z\nT9,shipped,2026-05-06T10:00:00Z\n',
      'report.csv': 'order_id,delivered_at\na,2026-05-09\nz,2026-05-09\n',
    },
  );
  await run('import first.csv --as-of 2026-05-05');
  expect(await run('import second.csv --as-of 2026-05-08T06:00:00Z --events scans.csv')).toContain(
    '1 joined to their orders by parcel, 1 held',
  );
  expect(await run('import report.csv --partial')).toMatch(
    /Imported 1 order \(1 updated\)\.\n.* left out: 1, such as "z"/,
  );
  const orders = await scanned(await store());
  expect(orders.map((order) => progressOf(order).state)).toEqual(['delivered', 'ready_for_pickup', 'lost']);
  const endOf = (day) => Date.UTC(2026, 4, day + 1) - 1;
  expect([orders[0].deliveredAtMs, ...[7, 8].map((day) => featuresAt(orders[0], endOf(day)).due)]).toEqual(
    [9, 7, 10].map(endOf),
  );
});
