import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { withEvents } from '../../../orders/lifecycle.js';
import { Statuses } from '../../../orders/statuses.js';
import { scratchFolder } from '../../support/cli.js';
import {
  batches,
  CANCELLED,
  DELIVERED,
  event,
  eventFile,
  FEATURES,
  open,
  order,
  scanned,
} from '../../support/order-stores.js';
import { startPostgres } from '../../support/postgres.js';

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

const OPEN = { status: 'open', deliveredAtMs: null, cancelledAtMs: null };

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

  test('an order that an import would add, and another writer makes first, keeps what both gave', async () => {
    const events = [{ event: 'shipped', atMs: order('a').placedAtMs + 1 }];
    async function* overtaken() {
      yield [order('a', DELIVERED), order('b', { events })];
      await store.write('a', () => order('a', { events }));
    }
    expect(await store.importAll(overtaken())).toMatchObject({ added: 1, updated: 1 });
    expect(await scanned(store)).toEqual([order('a', { ...DELIVERED, events }), order('b', { events })]);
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

  test('knows a feature once orders are imported with it, even empty, and not for their events alone', async () => {
    await importAll(order('a'));
    const wider = await open(location, { features: { ...FEATURES, zip: 'category' } });
    await wider.importAll([], { events: eventFile({ a: [event('paid', 1)] }) });
    expect(await wider.featureKinds()).toEqual(FEATURES);
    await wider.importAll([[order('a')]]);
    expect(await wider.featureKinds()).toEqual({ ...FEATURES, zip: 'category' });
  });

  describe('events', () => {
    const [paid, shipped, scan] = [event('paid', 1), event('shipped', 5), event('scan', 9, 'Köln\0')];
    const eventsOf = async (id) => (await store.get(id)).events;

    test('come with the order from every kind of read, after a restart too', async () => {
      await store.importAll([[order('a', { events: [paid] }), order('b'), order('c', DELIVERED)]], {
        events: eventFile({ c: [shipped], a: [scan] }),
      });
      const expected = [
        order('a', { events: [paid, shipped, scan] }),
        order('b'),
        order('c', { ...DELIVERED, events: [shipped] }),
      ];
      expect(await store.addEvents('a', [shipped])).toStrictEqual(expected[0]);
      await store.close();
      store = await open(location, { create: false });
      expect(await scanned(store)).toStrictEqual(expected);
      expect(await scanned(store, { status: 'open' })).toStrictEqual(expected.slice(0, 2));
      expect([...(await store.getMany(['c'])).values(), await store.get('a')]).toEqual([expected[2], expected[0]]);
    });

    test('give the same order however they are split, repeated, ordered or sent', async () => {
      const names = ['scan', 'shipped', 'delivered', 'Delivered', 'cancelled'];
      const one = fc
        .tuple(fc.constantFrom(...names), fc.integer({ min: -2, max: 4 }), fc.constantFrom(undefined, 'x'))
        .map((parts) => event(...parts));
      const sending = fc.tuple(fc.boolean(), fc.array(one, { maxLength: 3 }));
      const outcome = fc.constantFrom({}, { status: 'delivered' }, { ...DELIVERED, deliveredAtMs: event('', 3).atMs });
      const statuses = new Statuses({ deliveredStatuses: [], cancelledStatuses: [] });
      let count = 0;
      const property = fc.asyncProperty(outcome, fc.array(sending, { maxLength: 4 }), async (own, sendings) => {
        const placed = order(`${count++}`, own);
        await store.write(placed.id, () => placed);
        for (const [isFile, events] of [...sendings, ...sendings.slice(0, 1)]) {
          if (isFile) await store.importAll([], { events: eventFile({ [placed.id]: events }) });
          else await store.addEvents(placed.id, events);
        }
        const all = sendings.flatMap(([, events]) => events);
        expect(await store.get(placed.id)).toEqual(withEvents(placed, all, statuses));
      });
      await fc.assert(property, { numRuns: 25 });
    });

    test('of an unknown order are counted and left out', async () => {
      await importAll(order('a'));
      expect(await store.addEvents('x', [paid])).toBeUndefined();
      const events = eventFile({ x: [paid, shipped], a: [paid, paid] });
      expect(await store.importAll([], { events })).toMatchObject({
        newEvents: 1,
        unknownEvents: 2,
        unknownIds: ['x'],
      });
      await importAll(order('x'));
      expect(await scanned(store)).toEqual([order('a', { events: [paid] }), order('x')]);
    });

    test('from racing senders are all kept, and so are those sent during an import', async () => {
      await importAll(order('a'));
      const stores = [store, await open(location)];
      const all = Array.from({ length: 8 }, (_, hours) => event('scan', hours));
      async function* slow() {
        yield [order('a', DELIVERED), order('b', { events: [paid] })];
        await Promise.all(all.map((one, index) => stores[index % 2].addEvents('a', [one])));
        await store.write('b', () => order('b', { events: [shipped] }));
      }
      const counts = await store.importAll(slow(), { events: eventFile({ a: [scan] }) });
      expect(counts).toMatchObject({ added: 0, updated: 2, unchanged: 0, newEvents: 1 });
      expect(await scanned(store)).toEqual([
        order('a', { ...DELIVERED, events: [...all, scan] }),
        order('b', { events: [paid, shipped] }),
      ]);
    });

    test('beyond the limit lose those in the middle', async () => {
      const many = Array.from({ length: 1200 }, (_, hours) => event('scan', hours));
      await importAll(order('a'));
      await store.addEvents('a', many.slice(600));
      await store.addEvents('a', many.slice(0, 600));
      expect(await eventsOf('a')).toEqual([...many.slice(0, 500), ...many.slice(700)]);
    });

    test('close their order at the next import once their name is a delivered status', async () => {
      const file = () => ({ events: eventFile({ a: [event('DLVD', 3)] }) });
      await store.importAll([[order('a')]], file());
      store = await open(location, { deliveredStatuses: ['dlvd'] });
      await store.importAll([], file());
      expect(await store.get('a')).toEqual(
        order('a', {
          ...DELIVERED,
          deliveredAtMs: event('', 3).atMs,
          events: [{ ...event('DLVD', 3), state: 'delivered' }],
          reported: OPEN,
        }),
      );
    });

    test("a milestone's new time takes the place of its old one, and of no other event", async () => {
      store = await open(location, { milestones: { shipped: 'shipped_at' } });
      await importAll(order('a', { events: [shipped] }));
      await store.addEvents('a', [event('shipped', 2)]);
      await importAll(order('a', { events: [event('shipped', 6)] }));
      expect(await importAll(order('a'))).toMatchObject({ unchanged: 1, declined: 1 });
      expect(await eventsOf('a')).toEqual([event('shipped', 2), event('shipped', 6)]);
      await store.importAll([[order('a')]], { replace: true });
      expect(await eventsOf('a')).toEqual([event('shipped', 2)]);
    });

    test('that were corrected stay so when their files come again, until they replace', async () => {
      const delivered = { event: 'delivered', atMs: DELIVERED.deliveredAtMs };
      const load = (replace) =>
        store.importAll([[order('a', { events: [paid] })]], { events: eventFile({ a: [scan, delivered] }), replace });
      await load();
      expect(await load()).toMatchObject({ unchanged: 1, declined: 0, newEvents: 0 });
      await store.write('a', () => order('a', { events: [shipped] }));
      expect(await load()).toMatchObject({ unchanged: 1, declined: 1 });
      expect(await store.get('a')).toEqual(order('a', { events: [shipped] }));
      expect(await load(true)).toMatchObject({ updated: 1, declined: 0 });
      expect(await store.get('a')).toEqual(
        order('a', { ...DELIVERED, events: [paid, scan, delivered], reported: OPEN }),
      );
      await store.importAll([], { events: eventFile({ a: [shipped] }), replace: true });
      expect(await store.get('a')).toEqual(order('a', { events: [paid, shipped] }));
    });
  });

  describe('corrections', () => {
    const priced = (price, more = {}) => order('a', { ...more, features: { price } });

    test('outlast the same row, and a row that has changed elsewhere', async () => {
      await importAll(priced(1, DELIVERED));
      await store.write('a', () => priced(2, { placedAtMs: 5 }));
      expect(await importAll(priced(1, DELIVERED))).toMatchObject({ unchanged: 1, declined: 1, declinedIds: ['a'] });
      expect(await store.get('a')).toEqual(priced(2, { placedAtMs: 5 }));
      expect(await importAll(priced(3, DELIVERED))).toMatchObject({ updated: 1, declined: 1 });
      expect(await store.get('a')).toEqual(priced(3, { placedAtMs: 5 }));
    });

    test('give way to a value that the file has taken back and given again', async () => {
      await importAll(priced(1, DELIVERED));
      await store.write('a', () => priced(1));
      expect(await importAll(priced(1))).toMatchObject({ unchanged: 1, declined: 0 });
      await importAll(priced(1, DELIVERED));
      expect(await store.get('a')).toEqual(priced(1, DELIVERED));
    });

    test('made during an import outlast it', async () => {
      await importAll(priced(1));
      async function* slow() {
        yield [priced(1, DELIVERED)];
        await store.write('a', () => priced(2));
      }
      expect(await store.importAll(slow())).toMatchObject({ updated: 1, unchanged: 0, declined: 1 });
      expect(await store.get('a')).toEqual(priced(2, DELIVERED));
    });

    test('by a file are declined, unless it replaces; other orders and unconfigured features stay', async () => {
      await importAll(order('a', DELIVERED), order('b', CANCELLED), order('c'));
      const narrow = await open(location, { features: { price: 'number', seller: 'category' } });
      const file = [[priced(19.99), order('b', { features: { price: 19.99, seller: '007' } })]];
      expect(await narrow.importAll(file)).toMatchObject({ unchanged: 2, declinedIds: ['a', 'b'] });
      expect(await narrow.importAll(file, { replace: true })).toMatchObject({ updated: 2, declined: 0 });
      expect(await narrow.importAll(file)).toMatchObject({ unchanged: 2, declined: 0 });
      const { seller: _, ...features } = order('a').features;
      expect(await scanned(store)).toEqual([order('a', { features }), order('b'), order('c')]);
    });
  });

  describe('removal', () => {
    test('takes the events and corrections too', async () => {
      await importAll(order('a\0', { ...DELIVERED, events: [event('paid', 1)] }), order('b'));
      await store.write('a\0', () => order('a\0', { events: [event('scan', 2)] }));
      expect(await store.remove(['a\0', 'x'])).toBe(1);
      expect(await scanned(store)).toEqual([order('b')]);
      await importAll(order('a\0', DELIVERED));
      expect(await store.get('a\0')).toEqual(order('a\0', DELIVERED));
    });

    test('of closed orders goes by when they were closed, and spares open ones', async () => {
      const old = Array.from({ length: 1100 }, (_, index) => order(`old ${index}`, DELIVERED));
      const kept = [order('at the time', { ...DELIVERED, ...CANCELLED }), order('open')];
      await importAll(...old, ...kept, order('time unknown', { status: 'cancelled' }));
      expect(await store.removeClosed(CANCELLED.cancelledAtMs, { dryRun: true })).toBe(1101);
      expect(await scanned(store)).toHaveLength(1103);
      expect(await store.removeClosed(CANCELLED.cancelledAtMs)).toBe(1101);
      expect(await scanned(store)).toEqual(kept);
    });
  });

  test('dates that were imported in another time zone stop a scan, by that name', async () => {
    const dated = (zone) => [
      [order('a', { ...DELIVERED, deliveredAtMs: Date.parse(`2026-03-01T23:59:59.999${zone}`) })],
    ];
    await store.importAll(dated('Z'));
    const timeZone = 'America/New_York';
    const moved = await open(location, { timeZone });
    await expect(scanned(moved)).rejects.toMatchObject({ code: 'time_zone_changed' });
    expect(await scanned(await open(location, { timeZone, inputTimeZone: 'UTC' }))).toHaveLength(1);
    expect(await scanned(await open(location, { timeZone, anyZone: true }))).toHaveLength(1);
    await moved.importAll(dated('-05:00'));
    expect(await scanned(moved)).toHaveLength(1);
  });
});
