import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { featuresAt } from '../../../orders/features.js';
import { progressOf } from '../../../orders/lifecycle.js';
import { batches, DELIVERED, open, order, scanned } from '../../support/order-stores.js';
import { connectDirectly, POSTGRES_PASSWORD, runSql, startPostgres } from '../../support/postgres.js';

const UNAVAILABLE = { code: 'order_store_unavailable', fault: 'unavailable' };

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

describe("bywhen's own tables", () => {
  test('of schema version 1 are read and extended, and newer ones refused', async () => {
    const url = await postgres.newDatabase();
    await runSql(url, readFileSync(new URL('../../fixtures/stores/orders-1.sql', import.meta.url), 'utf8'));
    const store = await open(url, { create: false });
    await store.importAll(batches([order('c')]));
    expect(await scanned(store)).toEqual([order('a\0'), order('b', DELIVERED), order('c')]);
    await runSql(url, 'UPDATE bywhen_schema SET version = 2');
    await expect((await open(url)).get('a')).rejects.toMatchObject({ code: 'order_store_too_new' });
  });

  test('need no more rights than the manual lists', async () => {
    const url = await postgres.newDatabase();
    await (await open(url)).get('a');
    const [{ schema }] = await runSql(url, 'SELECT current_schema AS schema');
    const asUser = async (user, rights) => {
      await runSql(
        url,
        `CREATE USER ${user} PASSWORD '${POSTGRES_PASSWORD}';
         GRANT USAGE ON SCHEMA ${schema} TO ${user};
         GRANT ${rights} ON ALL TABLES IN SCHEMA ${schema} TO ${user}`,
      );
      return open(url.replace('//bywhen:', `//${user}:`));
    };
    const server = await asUser('server', 'SELECT, INSERT, UPDATE');
    await server.importAll(batches([order('a')]));
    await server.write('a', () => order('a', DELIVERED));
    const trainer = await asUser('trainer', 'SELECT');
    expect(await scanned(trainer)).toEqual([order('a', DELIVERED)]);
    await expect(trainer.write('b', () => order('b'))).rejects.toThrow("the user's rights");
  });

  test('are made once by replicas that start together', async () => {
    const url = await postgres.newDatabase();
    await Promise.all([...'abcd'].map(async (id) => (await open(url)).write(id, () => order(id))));
    expect(await runSql(url, 'SELECT version FROM bywhen_schema')).toEqual([{ version: 1 }]);
  });

  test('recover from a database that goes down, or is down from the start', async () => {
    const url = await postgres.newDatabase();
    const early = await open(url);
    await early.write('a', () => order('a'));
    async function* cutShort() {
      yield [order('b')];
      await postgres.down();
      yield [order('c')];
    }
    await expect(early.importAll(cutShort())).rejects.toMatchObject(UNAVAILABLE);
    const late = await open(url);
    for (const store of [early, late]) {
      await expect(store.get('a')).rejects.toMatchObject(UNAVAILABLE);
      await expect(store.write('b', () => order('b'))).rejects.toMatchObject(UNAVAILABLE);
    }
    await postgres.up();
    for (const store of [early, late]) expect(await scanned(store)).toEqual([order('a')]);
  });

  test('take writes of other orders while an import applies its own', async () => {
    const url = await postgres.newDatabase();
    const store = await open(url);
    await store.importAll(batches([order('held'), order('other')]));
    const holder = await connectDirectly(url);
    onTestFinished(() => holder.end());
    await holder.query(`BEGIN; SELECT FROM bywhen_orders WHERE id = 'held' FOR UPDATE`);
    const importing = store.importAll(batches([order('added'), order('held', DELIVERED)]));
    await expect.poll(() => runSql(url, 'SELECT FROM pg_locks WHERE NOT granted'), { timeout: 60_000 }).toHaveLength(1);
    for (const id of ['other', 'put']) await store.write(id, () => order(id, DELIVERED));
    expect(await store.get('added')).toBeUndefined();
    await holder.query('COMMIT');
    expect(await importing).toMatchObject({ added: 1, updated: 1 });
    expect(await scanned(store)).toEqual([
      order('added'),
      ...['held', 'other', 'put'].map((id) => order(id, DELIVERED)),
    ]);
  });

  test('answer lookups while writes time out on a lock', async () => {
    const url = await postgres.newDatabase();
    const store = await open(url);
    await store.write('a', () => order('a'));
    const holder = await connectDirectly(url);
    onTestFinished(() => holder.end());
    await holder.query('BEGIN; SELECT FROM bywhen_orders FOR UPDATE');
    const writes = Promise.allSettled(Array.from({ length: 12 }, () => store.write('a', () => order('a', DELIVERED))));
    expect(await store.get('a')).toEqual(order('a'));
    for (const { reason } of await writes) expect(reason).toMatchObject(UNAVAILABLE);
    await holder.query('COMMIT');
    expect(await store.write('a', (stored) => stored)).toEqual(order('a'));
  });
});

test('a server that accepts and never answers is given up on', async () => {
  const silent = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  const store = await open(`postgres://user@127.0.0.1:${silent.address().port}/orders`);
  await expect(store.get('a')).rejects.toMatchObject(UNAVAILABLE);
});

test('no error shows a password, however the URL is mistyped', async () => {
  const url = await postgres.newDatabase();
  const { port } = new URL(url);
  // Taken for a host and a port, this user and password still name the test's own server.
  const withPassword = (password) => url.replace(`bywhen:${POSTGRES_PASSWORD}`, `127.0.0.1:${port}${password}`);
  const locations = [
    ...['hunter2', '/hunter2', '#hunter2', '?hunter2', '/hunter2?a=b', 'hunter2%zz'].map(withPassword),
    `${url.replace(`:${POSTGRES_PASSWORD}`, '')}&password=hunter2`,
    withPassword('hunter2').replace('postgres://', 'mysql://'),
    'host=127.0.0.1 password=hunter2',
  ];
  for (const location of locations) {
    const error = await open(location)
      .then(scanned)
      .catch((thrown) => thrown);
    expect(error.code).toMatch(/order_store/);
    expect(inspect(error, { depth: null })).not.toContain('hunter2');
  }
});

describe("a table of the user's own", () => {
  const COLUMNS = { id: 'id', placedAt: 'placed', deliveredAt: 'done' };

  async function tableOf(sql, settings = {}) {
    const url = await postgres.newDatabase();
    await runSql(url, sql);
    return { url, store: await open(url, { table: 'sales', columns: COLUMNS, features: {}, ...settings }) };
  }

  test('is read through a view with awkward names, by a user who may only select', async () => {
    const url = await postgres.newDatabase();
    await runSql(
      url,
      `CREATE SCHEMA "Shop.EU";
       CREATE VIEW "Shop.EU"."All ""orders""" ("Order #", "order", "Done; --", state, gone, "__proto__", price, paid) AS VALUES
         ('b', timestamptz '2026-03-01 12:00Z', timestamptz '2026-03-02 12:00Z', 'x', NULL, 7.00, 1.5::money, true),
         ('C', '2026-03-01 12:00Z', NULL, ' Canceled', NULL, NULL, NULL, NULL),
         ('d', '2026-03-01 12:00Z', NULL, 'DELIVERED', NULL, NULL, NULL, NULL),
         ('e', '2026-03-01 12:00Z', NULL, 'x', timestamptz '2026-03-03 12:00Z', NULL, NULL, NULL),
         ('f', '2026-03-01 12:00Z', 'infinity', NULL, NULL, NULL, NULL, NULL),
         ('g', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
       CREATE USER reader PASSWORD '${POSTGRES_PASSWORD}';
       ALTER USER reader SET default_transaction_read_only = on;
       GRANT USAGE ON SCHEMA "Shop.EU" TO reader;
       GRANT SELECT ON ALL TABLES IN SCHEMA "Shop.EU" TO reader`,
    );
    const warn = vi.fn();
    const store = await open(url.replace('//bywhen:', '//reader:'), {
      table: '"Shop.EU".All "orders"',
      columns: { id: 'Order #', placedAt: 'order', deliveredAt: 'Done; --', status: 'STATE', cancelledAt: 'gone' },
      features: JSON.parse('{"__proto__": "category", "price": "number", "paid": "number"}'),
      warn,
    });
    const orders = await scanned(store);
    expect(orders.map(({ id, status }) => `${id} ${status}`)).toEqual([
      'C cancelled',
      'b delivered',
      'd delivered',
      'e cancelled',
      'f open',
    ]);
    expect(JSON.stringify(orders[1].features)).toBe('{"__proto__":"7","price":1.5,"paid":1}');
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('no placement time: 1'));
    expect(await store.get('b')).toEqual(orders[1]);
    expect(await scanned(store, { status: 'open' })).toEqual([orders[4]]);
    await expect(store.write('b', () => orders[1])).rejects.toMatchObject({ code: 'read_only_store' });
    await expect(store.importAll(batches([]))).rejects.toMatchObject({ code: 'read_only_store' });
  });

  test.each([
    ['timestamptz', '2026-03-08 01:30:00.123456+02', '2026-03-07T23:30:00.123Z', '2026-03-07T23:30:00.123Z'],
    ['timestamp', '2026-07-01 12:00', '2026-07-01T16:00:00Z', '2026-07-01T16:00:00Z'],
    ['timestamp', '2026-11-01 01:30', '2026-11-01T05:30:00Z', '2026-11-01T05:30:00Z'],
    ['date', '2026-03-08', '2026-03-08T05:00:00Z', '2026-03-09T03:59:59.999Z'],
  ])("reads the %s %s in the configured zone, not the machine's or the server's", async (type, text, placed, done) => {
    vi.stubEnv('TZ', 'Pacific/Auckland');
    onTestFinished(() => vi.unstubAllEnvs());
    const sql = `CREATE TABLE sales AS SELECT 1 AS id, ${type} '${text}' AS placed, ${type} '${text}' AS done, ${type} '${text}' AS due`;
    const { store } = await tableOf(sql, {
      timeZone: 'Asia/Tokyo',
      inputTimeZone: 'America/New_York',
      deadline: 'due',
    });
    const [placedAtMs, doneMs] = [Date.parse(placed), Date.parse(done)];
    expect(await store.get('1')).toMatchObject({ placedAtMs, deliveredAtMs: doneMs, features: { due: doneMs } });
  });

  test.each([
    ['integer', 'n', '7'],
    ['bigint', '9007199254740000 + n', '9007199254740993'],
    ['uuid', `lpad(n::text, 32, '0')::uuid`, '00000000-0000-0000-0000-000000000007'],
    ['varchar(8)', `'#' || n`, '#7'],
    ['char(8)', `'#' || n`, '#7'],
    ['numeric', 'n', '7'],
  ])('finds an id of type %s by its index, whatever else is asked for', async (type, value, id) => {
    const { url, store } = await tableOf(`
      CREATE TABLE sales (id ${type} PRIMARY KEY, placed date, done date);
      INSERT INTO sales SELECT ${value}, '2026-03-01' FROM generate_series(1, 20000) AS n;
      ANALYZE sales`);
    const strangers = ['007', 'abc', '', "'", '\0', '9'.repeat(30), '7.5'];
    const found = await Promise.all([id, ...strangers].map((one) => store.get(one)));
    expect(found.map((one) => one?.id)).toEqual([id, ...strangers.map(() => undefined)]);
    await store.close();
    const scans = () =>
      runSql(url, `SELECT idx_scan > 0 AS used FROM pg_stat_user_tables WHERE relid = 'sales'::regclass`);
    await expect.poll(scans, { timeout: 60_000 }).toEqual([{ used: true }]);
  });

  test('sorts numeric ids as text, and frees the connection of a scan that is left early', async () => {
    const { store } = await tableOf(`CREATE TABLE sales AS
      SELECT n AS id, current_date AS placed, NULL::date AS done FROM generate_series(1, 600) AS n`);
    for (let round = 0; round < 6; round++) for await (const _ of store.scan()) break;
    const ids = Array.from({ length: 600 }, (_, index) => `${index + 1}`);
    expect((await scanned(store)).map(({ id }) => id)).toEqual(ids.sort());
  });

  test.each([
    [{ table: 'nothing' }, 'no table or view "nothing"'],
    [{ eventsTable: 'nothing' }, 'Correct "eventsTable"'],
    [{ eventsTable: 'sales' }, 'The events table has no column "order_id"'],
    [{ features: { colour: 'category' } }, 'no column "colour"'],
    [{ features: { note: 'time' } }, '"note" of the orders table must be a timestamptz'],
    [{ features: { note: 'number' } }, '"note" of the orders table must be a number'],
    [{}, 'several rows for the order "1"'],
  ])('names what is wrong with %j', async (settings, message) => {
    const sql = `CREATE TABLE sales AS
      SELECT 1 AS id, now() AS placed, now() AS done, 'x' AS note FROM generate_series(1, 2)`;
    const { store } = await tableOf(sql, settings);
    await expect(scanned(store)).rejects.toMatchObject({
      code: 'bad_order_store',
      message: expect.stringContaining(message),
    });
  });

  test('is read by a user who is granted only the configured columns, of a domain too', async () => {
    const { url } = await tableOf(`
      CREATE DOMAIN moment AS timestamptz;
      CREATE DOMAIN past AS moment;
      CREATE TABLE sales AS SELECT 1 AS id, now()::past AS placed, NULL::date AS done, 'x' AS card;
      CREATE TABLE scans AS SELECT 1 AS order_id, 'shipped' AS event, now() AS at, 'home' AS place`);
    const [{ schema }] = await runSql(url, 'SELECT current_schema AS schema');
    await runSql(
      url,
      `CREATE USER narrow PASSWORD '${POSTGRES_PASSWORD}';
       GRANT USAGE ON SCHEMA ${schema} TO narrow;
       GRANT SELECT (id, placed, done) ON sales TO narrow;
       GRANT SELECT (order_id, event, at) ON scans TO narrow`,
    );
    const asNarrow = (features) =>
      open(url.replace('//bywhen:', '//narrow:'), { table: 'sales', eventsTable: 'scans', columns: COLUMNS, features });
    const store = await asNarrow({});
    const one = await store.get('1');
    expect(one.events).toEqual([{ event: 'shipped', atMs: one.placedAtMs }]);
    expect([await scanned(store), await scanned(store, { status: 'open' })]).toEqual([[one], [one]]);
    await expect(asNarrow({ card: 'category' }).then(scanned)).rejects.toThrow('may not read the column "card"');
  });

  test('has parcels, states, references and values that change', async () => {
    const { store } = await tableOf(
      `CREATE TABLE sales (id integer, placed date, done date, state text, po text, more boolean, due date);
       INSERT INTO sales VALUES (1, '2026-03-01', NULL, NULL, 'PO-1', false, '2026-03-05'), (2, '2026-03-01', '2026-03-09', 'RTS', NULL, NULL, NULL),
         (3, '2026-03-01', NULL, NULL, NULL, true, NULL);
       CREATE TABLE scans (order_id integer, event text, at timestamp, parcel text, due date, eta date);
       INSERT INTO scans VALUES (1, 'delivered', '2026-03-03', 'A1', NULL, NULL), (1, 'shipped', '2026-03-04', 'B1', '2026-03-08', '2026-03-07'),
         (3, 'delivered', '2026-03-03', 'C1', NULL, NULL)`,
      {
        ...{ eventsTable: 'scans', columns: { ...COLUMNS, status: 'state', moreToShip: 'more' }, references: ['po'] },
        ...{ deadline: 'due', features: { eta: 'time' }, eventStates: { RTS: 'returned' } },
      },
    );
    const orders = await scanned(store);
    expect(orders.map((one) => progressOf(one).state)).toEqual(['in_transit', 'returned', 'preparing']);
    const endOf = (day) => Date.UTC(2026, 2, day + 1) - 1;
    expect([3, 4].map((day) => featuresAt(orders[0], endOf(day)))).toEqual([
      { due: endOf(5) },
      { due: endOf(8), eta: endOf(7) },
    ]);
    expect([await store.find('po-1'), await store.find('c1'), await store.find('x')]).toEqual([['1'], ['3'], []]);
  });

  test.each([
    ['integer', 'bigint'],
    ['integer', 'text'],
    ['varchar(8)', 'integer'],
  ])('has events from its milestones and from a second table, with ids of %s and %s', async (orderType, eventType) => {
    const { store } = await tableOf(
      `CREATE TABLE sales (id ${orderType}, placed date, done date, paid date);
       INSERT INTO sales VALUES (1, '2026-03-01', NULL, '2026-03-01'), (2, '2026-03-01', NULL, NULL), (3, '2026-03-01', NULL, NULL);
       CREATE TABLE scans (id ${eventType}, what text, "when" timestamp, place text);
       INSERT INTO scans VALUES (1, 'scan', '2026-03-03', ' Hub'), (1, 'scan', '2026-03-03', 'Hub'), (1, 'shipped', '2026-03-02', NULL),
         (1, NULL, '2026-03-02', NULL), (1, 'lost', NULL, NULL), (2, 'Delivered', '2026-03-04', NULL), (9, 'scan', '2026-03-04', NULL)`,
      { eventsTable: 'scans', eventColumns: { id: 'id', event: 'what', at: 'when' }, milestones: { paid: 'paid' } },
    );
    const orders = await scanned(store);
    expect(orders.map(({ events }) => events)).toEqual([
      [
        { event: 'paid', atMs: Date.UTC(2026, 2, 2) - 1 },
        { event: 'shipped', atMs: Date.UTC(2026, 2, 2) },
        { event: 'scan', atMs: Date.UTC(2026, 2, 3), place: 'Hub' },
      ],
      [{ event: 'Delivered', atMs: Date.UTC(2026, 2, 4) }],
      undefined,
    ]);
    expect(orders[1]).toMatchObject({ status: 'delivered', deliveredAtMs: Date.UTC(2026, 2, 4) });
    expect(await Promise.all([...'123'].map((id) => store.get(id)))).toEqual(orders);
    expect(await scanned(store, { status: 'open' })).toEqual([orders[0], orders[2]]);
    await expect(store.addEvents('1', [])).rejects.toMatchObject({ code: 'read_only_store' });
    await expect(store.remove(['1'])).rejects.toMatchObject({ code: 'read_only_store' });
  });

  test('is picked up when it appears, and missed when it goes', async () => {
    const { url, store } = await tableOf('SELECT');
    await expect(store.get('1')).rejects.toThrow('no table');
    await runSql(url, 'CREATE TABLE sales AS SELECT 1 AS id, now() AS placed, now() AS done');
    expect((await store.get('1')).status).toBe('delivered');
    expect(await store.featureKinds()).toEqual({});
    await runSql(url, 'DROP TABLE sales');
    await expect(store.featureKinds()).rejects.toThrow('sales');
  });
});
