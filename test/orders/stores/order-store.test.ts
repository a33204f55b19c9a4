import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../support/cli.js';
import { batches, CANCELLED, DELIVERED, FEATURES, open, order, scanned } from '../../support/order-stores.js';
import { startPostgres } from '../../support/postgres.js';

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));

describe.each([
  ['SQLite', () => join(scratchFolder(), 'new', 'orders.db')],
  ['Postgres', () => postgres.newDatabase()],
])('the %s order store', (_, newLocation) => {
  let location;
  let store;
  beforeEach(async () => {
    location = await newLocation();
    store = await open(location);
  });
  const importAll = (...orders) => store.importAll(batches(orders));

  test('starts empty', async () => {
    expect(await store.get('a')).toBeUndefined();
    expect(await store.getMany([])).toEqual(new Map());
    expect(await store.importAll(batches([]))).toMatchObject({ added: 0, updated: 0, unchanged: 0 });
    expect(await scanned(store)).toEqual([]);
    expect(await store.featureKinds()).toEqual({});
  });

  test('says to import when it must exist and does not', async () => {
    const reading = open(await newLocation(), { create: false }).then(scanned);
    await expect(reading).rejects.toMatchObject({ code: 'no_order_store', message: expect.stringContaining('import') });
  });

  test('gives back what was written, to another connection too', async () => {
    const orders = [
      order('a'),
      order('b', DELIVERED),
      order('c', { status: 'cancelled', placedAtMs: -5, features: {} }),
    ];
    for (const one of orders) expect(await store.write(one.id, () => one)).toEqual(one);
    const other = await open(location, { create: false });
    expect(await Promise.all(['a', 'b', 'c', 'd'].map((id) => other.get(id)))).toEqual([...orders, undefined]);
    expect(await other.getMany(['b', 'x', 'b'])).toEqual(new Map([['b', orders[1]]]));
    expect(await other.featureKinds()).toEqual(FEATURES);
  });

  test('keeps any text and any finite number, and sorts ids by their bytes', async () => {
    const awkward = [
      '007',
      '7',
      '#1001',
      'gid://shop/Order/7',
      "'; --",
      '"\\',
      '{a,b}',
      'NULL',
      'a',
      'A',
      'a ',
      'a\0',
      'a\0b',
    ];
    const more = ['a\x01', 'a\x01\x01', 'a\x02', '\\u0000', '注文', '\uffff', '😀', '1e3', '語'.repeat(256)];
    const ids = [...new Set([...awkward, ...more, ...fc.sample(fc.string({ unit: 'binary', minLength: 1 }), 600)])];
    const prices = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), ids.length);
    const orders = ids
      .sort(byBytes)
      .map((id, index) => order(id, { features: { seller: id, price: prices[index] + 0 } }));
    await importAll(...orders.toReversed());
    expect(await scanned(store)).toEqual(orders);
    expect(await Promise.all(ids.map((id) => store.get(id)))).toEqual(orders);
    expect((await store.getMany(ids)).size).toBe(ids.length);
    expect(await importAll(...orders)).toMatchObject({ added: 0, updated: 0, unchanged: ids.length });
  });

  test('treats features named like parts of an object as data', async () => {
    const kinds = JSON.parse(
      '{"__proto__": "time", "constructor": "category", "toString": "number", "a\\"$.b": "number"}',
    );
    const features = JSON.parse('{"__proto__": 5, "constructor": "c", "a\\"$.b": 1}');
    store = await open(location, { features: kinds });
    await importAll(order('a', { features }));
    await importAll(order('a', { features: { 'a"$.b': 1 } }));
    await store.write('a', (stored) => stored);
    for (const read of [await store.get('a'), ...(await scanned(store))]) {
      expect(Object.entries(read.features).sort()).toEqual(Object.entries(features).sort());
    }
    expect(Object.entries(await store.featureKinds()).sort()).toEqual(Object.entries(kinds).sort());
  });

  test('scans open orders alone, in small batches', async () => {
    const orders = Array.from({ length: 1500 }, (_, index) =>
      order(`${1000 + index}`, [{}, DELIVERED, CANCELLED][index % 3]),
    );
    await store.importAll(batches(orders.slice(700), orders.slice(0, 700)));
    expect(await scanned(store, { status: 'open' })).toEqual(orders.filter(({ status }) => status === 'open'));
    for await (const batch of store.scan()) expect(batch.length).toBeLessThanOrEqual(250);
  });

  test('a write replaces the order, and can take a delivery back', async () => {
    await importAll(order('a', DELIVERED));
    await store.write('a', () => order('a', { features: { price: 1 } }));
    expect(await store.get('a')).toEqual(order('a', { features: { price: 1 } }));
  });

  test('a change that throws writes nothing, and fails no other write', async () => {
    const refuse = () => {
      throw new Error('refused');
    };
    const outcomes = await Promise.allSettled(
      [...'abc'].map((id) => store.write(id, id === 'b' ? refuse : () => order(id))),
    );
    expect(outcomes[1].reason.message).toBe('refused');
    expect(await scanned(store)).toEqual([order('a'), order('c')]);
  });

  test('racing writers of one new order lose no change', async () => {
    const stores = [store, await open(location)];
    const add = (stored) => order('a', { features: { price: (stored?.features.price ?? 0) + 1 } });
    await Promise.all(Array.from({ length: 12 }, (_, index) => stores[index % 2].write('a', add)));
    expect((await store.get('a')).features.price).toBe(12);
  });

  test('a newer export updates, and an older one then undoes nothing', async () => {
    const older = [...'abcde'].map((id) => order(id, { features: { seller: '007' }, ...(id === 'd' && DELIVERED) }));
    const newer = [
      order('a', DELIVERED),
      order('b', CANCELLED),
      order('c', { status: 'delivered' }),
      order('d', { ...DELIVERED, ...CANCELLED }),
      older[4],
      order('f'),
    ];
    expect(await importAll(...older)).toMatchObject({ added: 5, updated: 0, unchanged: 0 });
    expect(await importAll(...newer)).toMatchObject({ added: 1, updated: 4, unchanged: 1 });
    expect(await importAll(...older)).toMatchObject({ added: 0, updated: 0, unchanged: 5, declined: 4 });
    expect(await scanned(store)).toEqual(newer);
  });

  test('an import corrects times and features', async () => {
    await importAll(order('a', DELIVERED));
    const corrected = order('a', {
      ...DELIVERED,
      placedAtMs: 1,
      deliveredAtMs: 2,
      features: { seller: 'x', price: 0, event_at: 3 },
    });
    await importAll(corrected);
    expect(await store.get('a')).toEqual(corrected);
  });

  test('an import that fails stores nothing, and passes its error on', async () => {
    async function* failing() {
      yield [order('a')];
      throw new RangeError('too many bad rows');
    }
    await expect(store.importAll(failing())).rejects.toThrow(RangeError);
    expect(await scanned(store)).toEqual([]);
    expect(await store.featureKinds()).toEqual({});
    expect((await importAll(order('b'))).added).toBe(1);
  });

  test('lookups and writes go on during an import, and do not see it', async () => {
    await importAll(order('a'));
    async function* slow() {
      yield [order('a'), order('b')];
      expect(await store.get('b')).toBeUndefined();
      await store.write('a', () => order('a', DELIVERED));
      yield [order('c')];
    }
    await store.importAll(slow());
    expect(await scanned(store)).toEqual([order('a', DELIVERED), order('b'), order('c')]);
  });

  test('a feature whose kind was changed is missing or an error, until it is imported again', async () => {
    await importAll(order('a'), order('b'), order('c'));
    const warn = vi.fn();
    const changed = await open(location, { features: { ...FEATURES, event_at: 'number' }, warn });
    expect((await changed.get('a')).features).toEqual({ seller: '007', price: 19.99 });
    expect(await changed.featureKinds()).toEqual({ seller: 'category', price: 'number' });
    await expect(scanned(changed)).rejects.toMatchObject({ code: 'feature_kind_changed' });

    await changed.importAll(batches([...'ab'].map((id) => order(id, { features: { event_at: 4 } }))));
    expect((await scanned(changed)).map(({ features }) => features.event_at)).toEqual([4, 4, undefined]);
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('1 of its 3'));
    expect((await store.get('a')).features.event_at).toBeUndefined();
    expect(await (await open(location, { features: {} })).featureKinds()).toEqual({
      seller: 'category',
      price: 'number',
    });
  });

  test.each([{}, { event_at: 'category' }])(
    'a server configured with %j loses no feature in a write',
    async (features) => {
      await importAll(order('a'));
      await (await open(location, { features })).write('a', (stored) => ({ ...stored, ...DELIVERED }));
      expect(await store.get('a')).toEqual(order('a', DELIVERED));
    },
  );
});
