import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { afterEach, expect, test, vi } from 'vitest';
import { configSchema } from '../../../cli/config/schema.js';
import { importFile } from '../../../cli/files/import.js';
import { OrderBuilder } from '../../../orders/files/order-builder.js';
import { scratchFolder } from '../../support/cli.js';
import { open, order, scanned } from '../../support/order-stores.js';

const FILE = `order_id,placed_at,delivered_at,status,shipped_at,seller,zone,exported_at
came,2026-05-04T09:00:00,2026-05-06T09:00:00,delivered,2026-05-05T09:00:00,s1,north,monday
waits,2026-05-04T10:00:00,,open,,s2,south,monday
gone,2026-05-04T11:00:00,,cancelled,,s1,,monday
lines,2026-05-04T12:00:00,2026-05-07T09:00:00,delivered,,s3,north,monday
lines,2026-05-04T12:00:00,2026-05-07T09:00:00,delivered,,s3,north,monday
`;
const ALL = ['came', 'waits', 'gone', 'lines'];
const SETTINGS = {
  columns: { status: 'status' },
  milestones: { shipped: 'shipped_at' },
  features: { seller: 'category', zone: 'category' },
};

afterEach(() => vi.restoreAllMocks());

function shop(fixture) {
  const folder = scratchFolder();
  const [path, orders] = ['orders.csv', 'orders.db'].map((name) => join(folder, name));
  if (fixture) copyFileSync(new URL(`../../fixtures/stores/${fixture}`, import.meta.url), orders);
  const build = vi.spyOn(OrderBuilder.prototype, 'build');
  return {
    /** `read` has the ids of the orders that were not passed over. */
    async run(content = FILE, { settings, ...options } = {}) {
      writeFileSync(path, content);
      build.mockClear();
      const result = await importFile(path, configSchema.parse({ ...SETTINGS, ...settings, orders }), options);
      return { ...result, read: build.mock.results.map(({ value }) => value.id) };
    },
    store: () => open(orders, SETTINGS),
    sql(text) {
      const database = new DatabaseSync(orders);
      try {
        return database.prepare(text).all();
      } finally {
        database.close();
      }
    },
  };
}

test('rows that were imported before are passed over, and counted as if they had been read', async () => {
  const { run } = shop();
  const file = `${FILE}split,2026-05-04T13:00:00,2026-05-07T09:00:00,delivered,,s3,,monday
split,2026-05-04T13:00:00,2026-05-08T09:00:00,delivered,,s3,,monday
sometime,2026-05-04T14:00:00,,delivered,,s3,,monday
early,2026-05-04T15:00:00,2026-05-01T09:00:00,delivered,,s3,,monday
`;
  const first = await run(file);
  expect(first).toMatchObject({ added: 7, splitOrders: 1, deliveredWithoutTime: 1, deliveredBeforePlaced: 1 });
  const again = await run(file.replaceAll('monday', 'tuesday'));
  expect(again).toEqual({ ...first, added: 0, unchanged: 7, read: ['split', 'sometime', 'early'] });
});

test.each([
  ['a value', 's2,south', 's9,south', 'waits'],
  ['two values that change places', 's2,south', 'south,s2', 'waits'],
  ['a value that moves to an empty cell', 's1,,monday', ',s1,monday', 'gone'],
  ['a milestone', '05T09', '05T10', 'came'],
  ['a later line', /07(T09:00:00,delivered,,s3,north,monday\n)$/, '08$1', 'lines'],
])('a change of %s is applied', async (_, from, to, id) => {
  const { run } = shop();
  await run();
  expect(await run(FILE.replace(from, to))).toMatchObject({ updated: 1, unchanged: 3, read: [id] });
  expect(await run()).toMatchObject({ read: [id] });
});

test.each([
  ['another zone', { settings: { timeZone: 'Asia/Tokyo' } }],
  ['another meaning of a status', { settings: { cancelledStatuses: ['open'] } }],
  ['another kind of day', { settings: { dateOnlyColumns: ['delivered_at'] } }],
  ['--replace', { replace: true }],
  ['--as-of', { asOfMs: Date.UTC(2026, 5) }],
])('every row is read under %s', async (_, options) => {
  const { run } = shop();
  await run();
  expect((await run(FILE, options)).read).toEqual(ALL);
});

test('a row is read anew when other rows show that its date is in another order', async () => {
  const { run, store } = shop();
  const fileWith = (date) => `order_id,placed_at,delivered_at\na,03/04/2026,\nb,${date},\n`;
  const settings = { columns: {}, milestones: {}, features: {} };
  await run(fileWith('25/04/2026'), { settings });
  await run(fileWith('04/25/2026'), { settings });
  expect((await (await store()).get('a')).placedAtMs).toBe(Date.UTC(2026, 2, 4));
});

test('an order that was removed comes back, and one that was corrected is declined each time', async () => {
  const { run, store, sql } = shop();
  await run();
  await (await store()).remove(['gone']);
  expect(sql(`SELECT id FROM row_checksums WHERE id = 'gone'`)).toEqual([]);
  await (await store()).write('came', (stored) => ({ ...stored, features: { seller: 's7' } }));
  expect(await run()).toMatchObject({ added: 1, declinedIds: ['came'], read: ['came', 'gone'] });
  expect(await run()).toMatchObject({ unchanged: 4, declinedIds: ['came'], read: ['came'] });
});

test.each([
  ['waits', `UPDATE orders SET placed_at_ms = 5 WHERE id = 'waits'`],
  ['waits', `INSERT INTO order_details VALUES ('waits', '[["paid",5]]', NULL)`],
  ['came', `UPDATE order_details SET events = NULL`],
])('what an earlier release writes to "%s" is noticed: %s', async (id, write) => {
  const { run, sql } = shop();
  await run();
  sql(write);
  expect((await run()).read).toEqual([id]);
  expect((await run()).read).toEqual([]);
});

test('an order that is written during an import is read again next time, whether or not the import changed it', async () => {
  const { store: opened } = shop();
  const [importer, other] = [await opened(), await opened()];
  const ids = ['same', 'changed', 'alone'];
  const ordersOf = (some, placedAtMs) => some.map((id) => order(id, { placedAtMs, features: {}, checksum: 3 }));
  await importer.importAll([[order('same', { placedAtMs: 1, features: {} })]]);
  async function* racing() {
    yield [...ordersOf(['same'], 1), ...ordersOf(['changed', 'alone'], 2)];
    yield [];
    for (const id of ['same', 'changed']) await other.write(id, () => order(id));
  }
  await importer.importAll(racing());
  expect(await importer.checksumsOf(ids)).toEqual([null, null, 3]);
});

test('a store of an earlier release gains checksums of the orders that it has', async () => {
  const { run, store } = shop('orders-1.db');
  await run(FILE, { replace: true });
  const before = await scanned(await store());
  expect(await run()).toMatchObject({ unchanged: 4, read: ALL });
  expect(await run()).toMatchObject({ unchanged: 4, read: [] });
  expect(await scanned(await store())).toEqual(before);
});

test('checksums of version 1 are kept true, and newer ones refused', async () => {
  const { run, store, sql } = shop('checksums-1.db');
  expect(await (await store()).checksumsOf(['came', 'nobody'])).toEqual([expect.any(Number), null]);
  await (await store()).remove(['came']);
  expect(await run()).toMatchObject({ added: 1, unchanged: 3 });
  sql('UPDATE checksums_schema SET version = 2');
  await expect(run()).rejects.toMatchObject({ code: 'order_store_too_new' });
});
