import { chmodSync, copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { featuresAt } from '../../../orders/features.js';
import { progressOf, withFacts } from '../../../orders/lifecycle.js';
import { scratchFolder } from '../../support/cli.js';
import { DELIVERED, event, eventFile, open, order, scanned } from '../../support/order-stores.js';
import { POSTGRES_PASSWORD, runSql, startPostgres } from '../../support/postgres.js';

const [paid, scan] = [event('paid', 1), event('scan', 9, 'Köln')];

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

function fixture(name) {
  return new URL(`../../fixtures/stores/${name}`, import.meta.url);
}

function sqliteFrom(name) {
  const path = join(scratchFolder(), 'orders.db');
  copyFileSync(fixture(name), path);
  return path;
}

async function postgresFrom(...names) {
  const url = await postgres.newDatabase();
  for (const name of names) await runSql(url, readFileSync(fixture(name), 'utf8'));
  return url;
}

function runSqlite(path, sql) {
  const database = new DatabaseSync(path);
  try {
    return database.prepare(sql).all();
  } finally {
    database.close();
  }
}

describe.each([
  {
    name: 'SQLite',
    first: () => sqliteFrom('orders-1.db'),
    detailed: () => sqliteFrom('order-details-1.db'),
    closed: () => sqliteFrom('closing-events-1.db'),
    referenced: () => sqliteFrom('references-1.db'),
    run: runSqlite,
    prefix: '',
    version: 'SELECT user_version AS version FROM pragma_user_version',
  },
  {
    name: 'Postgres',
    first: () => postgresFrom('orders-1.sql'),
    detailed: () => postgresFrom('orders-1.sql', 'order-details-1.sql'),
    closed: () => postgresFrom('orders-1.sql', 'order-details-1.sql', 'closing-events-1.sql'),
    referenced: () => postgresFrom('orders-1.sql', 'order-details-1.sql', 'references-1.sql'),
    run: runSql,
    prefix: 'bywhen_',
    version: 'SELECT version FROM bywhen_schema',
  },
])('in $name', ({ first, detailed, closed, referenced, run, prefix, version }) => {
  test('details of version 1 are read, and newer ones refused', async () => {
    const location = await detailed();
    const store = await open(location, { create: false });
    expect(await store.get('a')).toEqual(order('a', { events: [paid, scan] }));
    await store.importAll([[order('b', { ...DELIVERED, events: [paid] })]]);
    expect(await store.get('b')).toEqual(order('b'));
    await store.importAll([[order('a')]], { replace: true });
    expect((await store.get('a')).events).toEqual([scan]);
    await run(location, `UPDATE ${prefix}details_schema SET version = 2`);
    await expect(open(location).then(scanned)).rejects.toMatchObject({ code: 'order_store_too_new' });
  });

  test('orders that events closed in release 2 follow those events, and gain parcels', async () => {
    const store = await open(await closed());
    const stateOf = async (id) => progressOf(await store.get(id)).state;
    expect(await Promise.all(['came', 'back', 'relabelled', 'undone'].map(stateOf))).toEqual([
      'delivered',
      'returned',
      'delivered',
      'preparing',
    ]);
    await store.write('came', (stored) =>
      withFacts(stored, { status: 'open', deliveredAtMs: null, cancelledAtMs: null }, stored.events),
    );
    expect(await store.get('came')).toMatchObject({ status: 'delivered', deliveredAtMs: event('', 30).atMs });
    await store.addEvents('undone', [{ ...scan, parcel: 'P' }]);
    expect(await store.find('p')).toEqual(['undone']);
  });

  test('references of version 1 are read, and newer ones refused', async () => {
    const location = await referenced();
    const store = await open(location, { create: false, deadline: 'event_at', nowMs: () => event('', 99).atMs });
    const [id] = await store.find('po 7');
    const stored = await store.get(id);
    expect(stored).toMatchObject({
      id: 'split',
      status: 'delivered',
      moreToShip: false,
      references: ['PO7'],
      reported: { status: 'open' },
    });
    expect(progressOf(stored).parcels).toMatchObject([{ id: 'P1', state: 'delivered' }]);
    expect([0, 9].map((hours) => featuresAt(stored, event('', hours).atMs).event_at)).toEqual([
      1_773_000_000_000, 1_774_000_000_000,
    ]);
    expect((await store.write('next', () => order('next', { references: ['P2'] }))).events).toMatchObject([
      { event: 'shipped', features: { price: 3 } },
    ]);
    await run(location, `UPDATE ${prefix}references_schema SET version = 2`);
    await expect(open(location).then(scanned)).rejects.toMatchObject({ code: 'order_store_too_new' });
  });

  test('a store of release 1 gains events, which a reader that was open before sees', async () => {
    const location = await first();
    const reader = await open(location, { create: false });
    expect(await reader.get('b')).toEqual(order('b', DELIVERED));
    await (await open(location)).addEvents('b', [paid]);
    await expect.poll(async () => (await reader.get('b')).events, { timeout: 60_000 }).toEqual([paid]);
  });

  test('a correction to an order that release 1 imported sticks', async () => {
    const store = await open(await first());
    await store.write('b', () => order('b'));
    expect(await store.importAll([[order('b', DELIVERED)]])).toMatchObject({ unchanged: 1, declined: 1 });
  });

  test('release 1 still finds its version and its six columns, and its writes leave the events be', async () => {
    const location = await first();
    const store = await open(location);
    await store.importAll([[order('x', { events: [paid] })]], { events: eventFile({ b: [scan] }) });
    expect(await run(location, version)).toEqual([{ version: 1 }]);
    await run(
      location,
      `INSERT INTO ${prefix}orders AS stored VALUES ('x', 5, 'delivered', 6, NULL, '{}'), ('y', 5, 'open', NULL, NULL, '{}')
       ON CONFLICT (id) DO UPDATE SET (status, delivered_at_ms) = (excluded.status, excluded.delivered_at_ms)`,
    );
    expect(await store.get('x')).toEqual(order('x', { status: 'delivered', deliveredAtMs: 6, events: [paid] }));
    expect((await store.addEvents('y', [scan])).events).toEqual([scan]);
  });
});

describe("a Postgres user with only release 1's rights", () => {
  async function asUser(url, user, rights) {
    const [{ schema }] = await runSql(url, 'SELECT current_schema AS schema');
    await runSql(
      url,
      `CREATE USER ${user} PASSWORD '${POSTGRES_PASSWORD}';
       GRANT USAGE ON SCHEMA ${schema} TO ${user};
       GRANT ${rights} ON bywhen_orders, bywhen_features, bywhen_schema TO ${user}`,
    );
    return url.replace('//bywhen:', `//${user}:`);
  }

  test('reads and writes orders, and events too once the owner has run a command', async () => {
    const url = await postgresFrom('orders-1.sql');
    const server = await open(await asUser(url, 'old_server', 'SELECT, INSERT, UPDATE'));
    await server.write('b', () => order('b'));
    await server.importAll([[order('c')]]);
    expect(await scanned(server)).toEqual([order('a\0'), order('b'), order('c')]);
    await expect(server.addEvents('b', [paid])).rejects.toMatchObject({ code: 'store_not_upgraded' });
    await (await open(url)).get('b');
    expect((await server.addEvents('b', [paid])).events).toEqual([paid]);
    await expect(server.remove(['b'])).rejects.toThrow("the user's rights");
  });

  test('reads where every transaction is read-only, as on a standby', async () => {
    const url = await postgresFrom('orders-1.sql');
    const readerUrl = await asUser(url, 'standby', 'SELECT');
    await runSql(url, 'ALTER USER standby SUPERUSER; ALTER USER standby SET default_transaction_read_only = on');
    expect(await (await open(readerUrl)).get('b')).toEqual(order('b', DELIVERED));
  });
});

describe('a SQLite store in a read-only folder', () => {
  /** Root may write anywhere, so it becomes "nobody" meanwhile. */
  async function whileReadOnly(path, work) {
    const isRoot = process.geteuid() === 0;
    // Loads the store's code while it can still be read.
    await open(join(scratchFolder(), 'other.db'));
    chmodSync(path, 0o444);
    chmodSync(dirname(path), 0o555);
    if (isRoot) process.seteuid(65_534);
    try {
      return await work();
    } finally {
      if (isRoot) process.seteuid(0);
      chmodSync(dirname(path), 0o755);
      chmodSync(path, 0o644);
    }
  }

  test.each(['orders-1.db', 'order-details-1.db'])('is read, and refuses writes: %s', async (name) => {
    const path = sqliteFrom(name);
    const expected = await scanned(await open(sqliteFrom(name)));
    await whileReadOnly(path, async () => {
      const store = await open(path);
      expect(await scanned(store)).toEqual(expected);
      for (const write of [() => store.addEvents('b', [paid]), () => store.importAll([]), () => store.remove(['b'])]) {
        await expect(write()).rejects.toMatchObject({ code: 'read_only_store' });
      }
    });
    expect(readdirSync(dirname(path))).toEqual(['orders.db']);
  });

  test('shows what its owner writes later', async () => {
    const path = sqliteFrom('orders-1.db');
    const reader = await whileReadOnly(path, () => open(path));
    expect(await reader.get('x')).toBeUndefined();
    await (await open(path)).write('x', () => order('x'));
    expect(await reader.get('x')).toEqual(order('x'));
  });
});
