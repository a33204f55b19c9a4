import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DatabaseSync as Database } from '@photostructure/sqlite';
import { expect, test, vi } from 'vitest';
import { Connection } from '../../../orders/stores/sqlite/connection.js';
import { scratchFolder } from '../../support/cli.js';
import { batches, CANCELLED, DELIVERED, event, FEATURES, open, order, scanned } from '../../support/order-stores.js';

const FIXTURE = new URL('../../fixtures/stores/orders-1.db', import.meta.url);

function newPath() {
  return join(scratchFolder(), 'orders.db');
}

test('reads and extends a store of schema version 1', async () => {
  const path = newPath();
  copyFileSync(FIXTURE, path);
  const store = await open(path, { create: false });
  await store.write('d', () => order('d'));
  expect(await scanned(store)).toEqual([order('a\0'), order('b', DELIVERED), order('c', CANCELLED), order('d')]);
  expect(await store.featureKinds()).toEqual(FEATURES);
});

test('refuses a newer schema', async () => {
  const path = newPath();
  copyFileSync(FIXTURE, path);
  new Database(path).exec('PRAGMA user_version = 2');
  await expect(open(path)).rejects.toMatchObject({ code: 'order_store_too_new' });
});

test.each([
  ['a file of orders', (path) => writeFileSync(path, 'order_id,placed_at\n'.repeat(20)), 'bywhen import'],
  ["another program's database", (path) => new Database(path).exec('CREATE TABLE orders (x)'), 'another program'],
])('leaves %s untouched', async (_, make, hint) => {
  const path = newPath();
  make(path);
  const before = readFileSync(path);
  await expect(open(path)).rejects.toMatchObject({ code: 'bad_order_store', message: expect.stringContaining(hint) });
  expect(readFileSync(path).equals(before)).toBe(true);
});

test('refuses a folder, and makes no file when it only reads', async () => {
  await expect(open(scratchFolder())).rejects.toThrow('is a folder');
  const path = newPath();
  await expect(open(path, { create: false })).rejects.toThrow('import');
  expect(existsSync(path)).toBe(false);
});

test('several openers of a new store all succeed', async () => {
  const path = newPath();
  const stores = await Promise.all(Array.from({ length: 6 }, () => open(path)));
  await Promise.all(stores.map((store, index) => store.importAll(batches([order(`${index}`)]))));
  expect(await scanned(stores[0])).toHaveLength(6);
});

test("a write waits for another's lock without holding up lookups", async () => {
  const path = newPath();
  const store = await open(path);
  await store.write('a', () => order('a'));
  const other = new Database(path);
  other.exec(`BEGIN IMMEDIATE; UPDATE orders SET status = 'cancelled'`);
  const waiting = store.write('b', () => order('b'));
  // A blocking wait would keep this timer, and so the commit, from running until the write had failed.
  await new Promise((resolve) => setTimeout(resolve, 50));
  expect(await store.get('a')).toEqual(order('a'));
  other.exec('COMMIT');
  await waiting;
  expect((await store.get('a')).status).toBe('cancelled');
});

test('once closed, the one file is a whole copy', async () => {
  const [path, copy] = [newPath(), newPath()];
  const store = await open(path);
  const writing = store.write('a', () => order('a'));
  await store.close();
  await writing;
  copyFileSync(path, copy);
  expect(await scanned(await open(copy))).toEqual([order('a')]);
});

test('a long scan reads ahead on a thread, does without it if it fails, and may be left midway', async () => {
  const path = newPath();
  const store = await open(path);
  const orders = Array.from({ length: 900 }, (_, index) => order(`${1000 + index}`, { events: [event('paid', 1)] }));
  await store.importAll([orders]);
  const onThread = vi.spyOn(Connection.prototype, 'query');
  expect(await scanned(store)).toEqual(orders);
  expect(onThread.mock.settledResults.map(({ type }) => type)).toEqual(['fulfilled', 'fulfilled', 'fulfilled']);
  onThread.mockRejectedValueOnce(new Error('its thread ended'));
  expect(await scanned(store)).toEqual(orders);
  onThread.mockRestore();
  await store.write('last', () => order('last'));
  for await (const _ of store.scan()) break;
  await store.close();
  const copy = newPath();
  copyFileSync(path, copy);
  expect(await scanned(await open(copy))).toEqual([...orders, order('last')]);
});

test("after a lookup fails, the next ones give their own orders and not the failed one's", async () => {
  const path = newPath();
  const store = await open(path);
  await store.importAll(batches([order('a'), order('b')]));
  const other = new Database(path);
  other.exec('ALTER TABLE orders RENAME TO away');
  await expect(store.get('a')).rejects.toMatchObject({ code: 'order_store_unavailable' });
  other.exec('ALTER TABLE away RENAME TO orders');
  expect(await store.get('b')).toEqual(order('b'));
});

test('follows a store that is removed and imported afresh, and writes nothing to the removed file', async () => {
  const path = join(scratchFolder(), '.bywhen', 'orders.db');
  const [reading, writing] = [await open(path), await open(path)];
  await writing.write('old', () => order('old'));
  rmSync(dirname(path), { recursive: true });
  const fresh = await open(path);
  await fresh.importAll(batches([order('a')]));
  await writing.write('b', () => order('b'));
  expect(await scanned(fresh)).toEqual([order('a'), order('b')]);
  await expect.poll(() => scanned(reading), { timeout: 60_000 }).toEqual([order('a'), order('b')]);
});

test('is a SQLite in which a checkpoint cannot lose a racing write: 3.51.3 or later', () => {
  const { version } = new Database(':memory:').prepare('SELECT sqlite_version() AS version').get();
  expect(version.localeCompare('3.51.3', 'en', { numeric: true })).toBeGreaterThanOrEqual(0);
});

test('leaves nothing of a removed order in its files, while it is still open', async () => {
  const path = newPath();
  const store = await open(path);
  const secret = (seller) => order('secret-id', { features: { seller }, events: [event('scan', 1, 'secret-place')] });
  await store.importAll([[secret('secret-old'), ...Array.from({ length: 500 }, (_, index) => order(`${index}`))]]);
  await store.write('secret-id', () => secret('secret-new'));
  const holdsSecret = () =>
    readdirSync(dirname(path)).some((name) => readFileSync(join(dirname(path), name)).includes('secret'));
  expect(holdsSecret()).toBe(true);
  await store.remove(['secret-id']);
  expect(holdsSecret()).toBe(false);
});
