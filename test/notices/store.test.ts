import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseSync } from '@photostructure/sqlite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { takeAsKnown } from '../../notices/rules.js';
import { NoticeStore } from '../../notices/stores/notice-store.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { postgresDatabase } from '../../notices/stores/postgres.js';
import { sqliteDatabase } from '../../notices/stores/sqlite.js';
import { scratchFolder } from '../support/cli.js';
import { batches, open, order } from '../support/order-stores.js';
import { runSql, startPostgres } from '../support/postgres.js';
import { assessment, day, START } from './support.js';

const CHECKPOINT = { sinceMs: START, lastRecordMs: START, spent: 0, heldBack: 0, passedAtMs: START };
const ODD_ID = 'o\'\0\x01 "é$1';

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

function runSqlite(path, sql) {
  const database = new DatabaseSync(path);
  database.exec(sql);
  database.close();
}

const ENGINES = {
  SQLite: {
    connect: sqliteDatabase,
    newLocation: () => join(scratchFolder(), 'orders.db'),
    run: runSqlite,
    restore: (path) => copyFileSync('test/fixtures/stores/notices-1.db', path),
  },
  Postgres: {
    connect: postgresDatabase,
    newLocation: () => postgres.newDatabase(),
    run: runSql,
    restore: (url) =>
      runSql(url, ['orders', 'notices'].map((name) => readFileSync(`test/fixtures/stores/${name}-1.sql`)).join('')),
  },
};

function notice(id, orderId) {
  const { quote, customerMessage } = assessment({ chance: 1 });
  const data = { orderId, customerMessage, previous: quote, current: quote };
  return { id, type: 'order.overdue', timestamp: day(1), data };
}

function changes(notices, rest = {}) {
  const notified = [...new Set(notices.map(({ data }) => data.orderId))].map((id) =>
    takeAsKnown(id, assessment({ chance: 1 })),
  );
  return { checkpoint: CHECKPOINT, notices, willPush: true, notified, expiredIds: [], ...rest };
}

async function opened(places) {
  const store = await openNoticeStore(places);
  onTestFinished(() => store.close());
  return store;
}

const record = async (store, ...given) => store.record((await store.begin()).revision, changes(...given));
const listed = async (store, ...rest) => (await store.list(0, 100, ...rest)).map((row) => row.notice.id);
const idsOf = (claimed) => claimed.map(({ id }) => id).sort();

describe.each(Object.keys(ENGINES))('%s', (name) => {
  const engine = ENGINES[name];

  async function besideOrders() {
    const location = await engine.newLocation();
    const orders = await open(location);
    await orders.importAll(batches(['A', 'B', 'C', ODD_ID].map((id) => order(id))));
    return { location, orders, store: await opened({ orders: location }) };
  }

  test('reading before the first pass finds nothing, and makes nothing', async () => {
    const location = await engine.newLocation();
    const store = await opened({ orders: 'postgres://unused', ordersTable: 'theirs', noticeStore: location });
    expect([await listed(store), await store.status(), await store.forget(['A'])]).toEqual([[], undefined, 0]);
    expect(await store.claim(START, START, 8)).toEqual([]);
    if (name === 'SQLite') expect(existsSync(location)).toBe(false);
    else await expect(runSql(location, 'SELECT FROM bywhen_notices')).rejects.toThrow('does not exist');
  });

  test('gives back what was recorded, in pages and by order', async () => {
    const { store } = await besideOrders();
    const notices = [notice('1', 'B'), notice('2', ODD_ID), notice('3', 'B')];
    await record(store, notices);
    expect(await store.list(0, 2)).toEqual([1, 2].map((position) => ({ position, notice: notices[position - 1] })));
    expect(await store.list(2, 2)).toEqual([{ position: 3, notice: notices[2] }]);
    expect([await listed(store, 'B'), await listed(store, ODD_ID)]).toEqual([['1', '3'], ['2']]);
    expect(await store.lastNotified()).toEqual(
      new Map(['B', ODD_ID].map((id) => [id, takeAsKnown(id, assessment({ chance: 1 }))])),
    );
    expect(await store.status()).toEqual({ ...CHECKPOINT, recorded: 3, unsent: 3, oldestUnsentAtMs: START });
  });

  test('of writers that began together, one alone records', async () => {
    const { location } = await besideOrders();
    const stores = await Promise.all([1, 2, 3].map(() => opened({ orders: location })));
    const begun = await Promise.all(stores.map((store) => store.begin()));
    const results = await Promise.all(
      stores.map((store, index) => store.record(begun[index].revision, changes([notice(String(index), 'A')]))),
    );
    expect(results.filter(Boolean)).toHaveLength(1);
    expect(await listed(stores[0])).toEqual([String(results.indexOf(true))]);
  });

  test('a write that fails at its end leaves nothing', async () => {
    const { store } = await besideOrders();
    const unwritable = { ...CHECKPOINT, spent: 1n };
    await expect(record(store, [notice('1', 'A')], { checkpoint: unwritable })).rejects.toThrow();
    expect([await listed(store), (await store.lastNotified()).size]).toEqual([[], 0]);
  });

  test('a reader that follows the positions misses no notice whose commit is late', async () => {
    const { location, store } = await besideOrders();
    const database = engine.connect(location, true);
    const write = database.write.bind(database);
    const { revision } = await store.begin();
    let commit;
    const written = new Promise((resolve) => {
      const pause = (result) =>
        new Promise((go) => {
          commit = () => go(result);
          resolve();
        });
      database.write = (work) => write((query) => work(query).then(pause));
    });
    const slow = new NoticeStore(database).record(revision, changes([notice('slow', 'A')]));
    await written;
    const quick = record(store, [notice('quick', 'B')]);
    await Promise.race([quick, sleep(200)]);
    const first = await store.list(0, 10);
    commit();
    await Promise.all([slow, quick]);
    await database.close();
    const rest = await store.list(first.at(-1)?.position ?? 0, 10);
    expect([...first, ...rest].map((row) => row.notice.id)).toEqual(['slow', 'quick']);
  });

  test('deleting an order removes its rows, and a pass that had read it adds none; no position comes twice', async () => {
    const { orders, store } = await besideOrders();
    await record(store, [notice('1', 'A'), notice('2', 'B')]);
    await orders.importAll(batches([order('A', { features: { price: 1 } })]));
    expect(await orders.remove(['B'])).toBe(1);
    await record(store, [notice('3', 'B'), notice('4', 'C')]);
    expect((await store.list(0, 10)).map(({ position, notice }) => [position, notice.id])).toEqual([
      [1, '1'],
      [3, '4'],
    ]);
    expect([...(await store.lastNotified()).keys()]).toEqual(['A', 'C']);
  });

  test("apart from a user's table, it keeps more than a page of any ids, and forgets on request", async () => {
    const store = await opened({ orders: '', ordersTable: 'theirs', noticeStore: await engine.newLocation() });
    const notified = Array.from({ length: 4100 }, (_, index) => takeAsKnown(String(index), assessment({ chance: 1 })));
    await record(store, [notice('1', '7'), notice('2', '8')], { notified });
    const { revision } = await store.begin();
    expect(await store.forget(['7', 'unknown'])).toBe(1);
    expect(await store.record(revision, changes([notice('3', '7')]))).toBe(false);
    await record(store, [], { expiredIds: ['8'] });
    expect([await listed(store), (await store.lastNotified()).size]).toEqual([['2'], 4098]);
  });

  test('a claim holds until its time', async () => {
    const { store } = await besideOrders();
    await record(store, [notice('1', 'A'), notice('2', 'B')]);
    await record(store, [notice('3', 'C')], { willPush: false });
    const both = await Promise.all([store.claim(START, START + 10, 8), store.claim(START, START + 10, 8)]);
    expect(idsOf(both.flat())).toEqual(['1', '2']);
    expect(await store.claim(START + 9, START + 20, 8)).toEqual([]);
    await store.settle([[2, null]]);
    await store.settle([[2, START]]);
    expect(await store.claim(START + 10, START + 20, 8)).toMatchObject([{ id: '1', attempts: 2 }]);
  });

  test("a later pass's notice replaces its order's unsent ones, even one in flight, and all stay listed", async () => {
    const { store } = await besideOrders();
    const checkpoint = { ...CHECKPOINT, passedAtMs: START + 1 };
    await record(store, [notice('1', 'A'), notice('2', 'B')]);
    await store.claim(START, START + 1, 8);
    await record(store, [notice('3', 'A'), notice('4', 'A')], { checkpoint });
    await record(store, [notice('5', 'B')], { checkpoint, willPush: false });
    await store.settle([[1, START]]);
    expect(idsOf(await store.claim(START + 1, START + 10, 8))).toEqual(['2', '3', '4']);
    expect(await listed(store)).toHaveLength(5);
  });

  test("a receiver's pause outlasts a pass", async () => {
    const { store } = await besideOrders();
    await record(store, []);
    await store.setPause({ urlHash: 'x', untilMs: null });
    await record(store, []);
    expect((await store.status()).pause).toEqual({ urlHash: 'x', untilMs: null });
  });

  test('old notices expire, and the unsent among them are counted', async () => {
    const { store } = await besideOrders();
    await record(store, [notice('1', 'A')]);
    await record(store, [notice('2', 'B')], { willPush: false });
    await record(store, [notice('3', 'C')], { checkpoint: { ...CHECKPOINT, passedAtMs: START + 1 } });
    expect([await store.expire(START + 1), await listed(store)]).toEqual([1, ['3']]);
  });

  test('opens the first format, and refuses a later one', async () => {
    const location = await engine.newLocation();
    await engine.restore(location);
    const store = await opened({ orders: location });
    expect(await store.list(0, 10)).toEqual([{ position: 1, notice: notice('msg_1', 'A') }]);
    expect(await store.lastNotified()).toEqual(new Map([['A', takeAsKnown('A', assessment({ chance: 1 }))]]));
    expect(await store.begin()).toMatchObject({ revision: 1, checkpoint: CHECKPOINT });
    expect(await store.claim(START, START + 1, 8)).toMatchObject([{ id: 'msg_1', attempts: 1 }]);
    expect(await (await open(location, { create: false })).get('A')).toMatchObject({ status: 'open' });
    await engine.run(location, 'UPDATE bywhen_notice_state SET version = 2');
    await expect(store.list(0, 10)).rejects.toMatchObject({ code: 'notice_store_too_new' });
    await expect(store.begin()).rejects.toMatchObject({ code: 'notice_store_too_new' });
  });
});

test('a place that is neither a file nor Postgres is refused without being repeated', async () => {
  const opening = openNoticeStore({ orders: '', ordersTable: 'theirs', noticeStore: 'mysql://me:sesame@db/x' });
  await expect(opening).rejects.toMatchObject({ code: 'bad_config', message: expect.not.stringContaining('sesame') });
});
