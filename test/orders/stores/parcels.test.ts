import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { featuresAt } from '../../../orders/features.js';
import { withEvents } from '../../../orders/lifecycle.js';
import { Statuses } from '../../../orders/statuses.js';
import { MAX_HELD_EVENTS } from '../../../orders/stores/references.js';
import { scratchFolder } from '../../support/cli.js';
import { batches, DELIVERED, event, eventFile, open, order, scanned } from '../../support/order-stores.js';
import { startPostgres } from '../../support/postgres.js';

const DAY = 86_400_000;
const PLACED_MS = order('').placedAtMs;
const day = (count) => PLACED_MS + count * DAY;
const scan = (parcel, name, hours) => ({ ...event(name, hours), parcel });
const byParcel = (events) => batches(events.map((one) => ({ orderId: '', event: one })));

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

describe.each([
  ['SQLite', () => join(scratchFolder(), 'orders.db')],
  ['Postgres', () => postgres.newDatabase()],
])('in %s', (_, newLocation) => {
  let store;
  let nowMs;
  beforeEach(async () => {
    nowMs = day(10);
    store = await open(await newLocation(), { deadline: 'event_at', nowMs: () => nowMs });
  });

  test('an order is found by any reference or parcel, in any spelling, for as long as it has it', async () => {
    await store.importAll([[order('a', { ...DELIVERED, references: ['PO 7'] }), order('b'), order('c')]], {
      events: eventFile({ b: [scan('1z99', 'shipped', 1)] }),
    });
    await store.addEvents('c', [scan('1Z 99', 'shipped', 1)]);
    expect([await store.find('#po7'), await store.find('1Z99'), await store.find('a')]).toEqual([
      ['a'],
      ['b', 'c'],
      [],
    ]);
    await store.write('a', (stored) => ({ ...stored, references: undefined }));
    await store.remove(['b']);
    expect([await store.find('PO 7'), await store.find('1Z99')]).toEqual([[], ['c']]);
  });

  test('the events of an unknown parcel wait 30 days for the order that names it', async () => {
    for (const parcel of ['P', 'Q', 'R'])
      expect(await store.addEventsByReference(parcel, [scan(parcel, 'delivered', 9)])).toEqual([]);
    nowMs += 29 * DAY;
    expect((await store.write('a', () => order('a', { references: ['p'] }))).status).toBe('delivered');
    await store.importAll([[order('b', { events: [scan('Q', 'shipped', 1)] })]]);
    expect((await store.get('b')).status).toBe('delivered');
    nowMs += 2 * DAY;
    expect((await store.write('c', () => order('c', { references: ['R'] }))).status).toBe('open');
  });

  test('a held event is not lost when its order is written at the same time', async () => {
    const ids = Array.from({ length: 8 }, (_, index) => `o${index}`);
    const race = (id) => [
      store.addEventsByReference(id, [scan(id, 'delivered', 9)]),
      store.write(id, () => order(id, { references: [id] })),
    ];
    await Promise.all(ids.flatMap(race));
    expect((await scanned(store)).map(({ status }) => status)).toEqual(ids.map(() => 'delivered'));
  });

  test('past the limit, the events that were held first go', { tags: 'slow' }, async () => {
    await store.addEventsByReference('first', [scan('first', 'shipped', 1)]);
    nowMs++;
    const many = Array.from({ length: MAX_HELD_EVENTS }, (_, index) => scan(`p${index}`, 'shipped', 1));
    expect(await store.importAll([], { events: byParcel(many) })).toMatchObject({ heldEvents: MAX_HELD_EVENTS });
    expect((await store.write('a', () => order('a', { references: ['first', 'p0'] }))).events).toEqual([many[0]]);
  });

  test('an order that an event will close in some days is still among the open ones', async () => {
    await store.importAll([[order('a', { events: [event('delivered', 15 * 24)] })]]);
    expect(await scanned(store, { status: 'open' })).toHaveLength(1);
  });

  test('the same facts give the same order: in any order, repeated, and split between files and writes', async () => {
    const names = [
      'label_created',
      'shipped',
      'scan',
      'delivery_failed',
      'return_to_sender',
      'lost',
      'ready_for_pickup',
      'delivered',
      'cancelled',
    ];
    const fact = fc.record({
      name: fc.constantFrom(...names),
      hours: fc.constantFrom(-900, 1, 2, 3, 60, 61),
      parcel: fc.constantFrom(undefined, 'P', 'Q'),
      price: fc.constantFrom(undefined, undefined, 1, 2),
    });
    const way = fc.constantFrom('post', 'file', 'post by parcel', 'file by parcel', 'row');
    let count = 0;
    const property = fc.asyncProperty(
      fc.array(fc.tuple(fact, way), { maxLength: 7 }),
      fc.nat(7),
      async (facts, placedAfter) => {
        const id = `o${count++}`;
        const placed = order(id, { references: [`${id}P`, `${id}Q`] });
        const sendings = facts.map(([{ name, hours, parcel, price }, how]) => [
          { ...event(name, hours), ...(parcel && { parcel: id + parcel }), ...(price && { features: { price } }) },
          parcel ? how : how.replace(' by parcel', ''),
        ]);
        const send = async ([one, how]) => {
          if (how === 'post') await store.addEvents(id, [one]);
          else if (how === 'file') await store.importAll([], { events: eventFile({ [id]: [one] }) });
          else if (how === 'row') await store.importAll([[{ ...placed, events: [one] }]]);
          else if (how === 'post by parcel') await store.addEventsByReference(one.parcel, [one]);
          else await store.importAll([], { events: byParcel([one]) });
        };
        const early = sendings.filter(([, how], index) => index < placedAfter && how.endsWith('parcel'));
        for (const one of early) await send(one);
        await store.importAll([[placed]]);
        for (const one of [...sendings.filter((other) => !early.includes(other)).reverse(), ...sendings.slice(0, 2)])
          await send(one);
        expect(await store.get(id)).toEqual(
          withEvents(
            placed,
            sendings.map(([one]) => one),
            new Statuses({}),
          ),
        );
      },
    );
    await fc.assert(property, { numRuns: 15 });
  });

  describe('a deadline that moves', () => {
    const promised = (days, more) => order('a', { ...more, features: { event_at: day(days) } });
    const deadlinesOn = async (...days) => {
      const stored = await store.get('a');
      return days.map((at) => (featuresAt(stored, day(at)).event_at - PLACED_MS) / DAY);
    };

    test.each([
      ['a write', (next) => store.write('a', (stored) => ({ ...stored, features: next.features }))],
      ['an import', (next) => store.importAll([[next]])],
      ['an import that replaces', (next) => store.importAll([[next]], { replace: true, events: batches() })],
      ['a partial import', (next) => store.importAll([[{ ...next, placedAtMs: -Infinity }]], { partial: true })],
    ])('by %s is kept with its time', async (_, change) => {
      await store.importAll([[promised(5)]]);
      for (const [on, to] of [
        [5, 8],
        [6, 8],
        [8, 11],
      ]) {
        nowMs = day(on);
        await change(promised(to));
      }
      expect(await deadlinesOn(-1, 0, 4.9, 5, 7, 8)).toEqual([5, 5, 5, 8, 8, 11]);
      expect((await store.get('a')).placedAtMs).toBe(PLACED_MS);
    });

    test('gives the same history in whatever order dated exports come', async () => {
      const exports = [
        [1, promised(5)],
        [3, promised(5)],
        [6, promised(8)],
        [7, promised(8)],
        [12, promised(11, { status: 'delivered', deliveredAtMs: day(9) })],
      ];
      const property = fc.asyncProperty(fc.shuffledSubarray(exports, { minLength: exports.length }), async (files) => {
        await store.remove(['a']);
        for (const [on, row] of [...files, files[0]]) await store.importAll([[row]], { asOfMs: day(on) });
        expect(await deadlinesOn(0, 5, 6, 9, 12)).toEqual([5, 5, 8, 8, 11]);
        expect(await store.get('a')).toMatchObject({ status: 'delivered', features: { event_at: day(11) } });
      });
      await fc.assert(property, { numRuns: 12 });
    });

    test('is a plain correction on an order that the shop had closed', async () => {
      await store.importAll([[promised(5, DELIVERED)]]);
      await store.importAll([[promised(6, DELIVERED)]]);
      expect(await store.get('a')).toEqual(promised(6, DELIVERED));
    });
  });

  test("a partial import changes what it has, makes no order, and outlasts the shop's own next row", async () => {
    await store.importAll([[order('a')]]);
    const part = (id) => order(id, { ...DELIVERED, placedAtMs: -Infinity, features: { price: 5 } });
    expect(await store.importAll([[part('a'), part('x')]], { partial: true })).toMatchObject({
      updated: 1,
      unknownOrders: 1,
      unknownIds: ['x'],
    });
    await store.importAll([[order('a')]]);
    const [stored, ...others] = await scanned(store);
    expect([stored, others]).toMatchObject([
      { ...order('a', DELIVERED), features: { ...order('a').features, price: 5 } },
      [],
    ]);
    await store.importAll([[order('a')]], { replace: true });
    expect(await store.get('a')).toEqual(order('a'));
  });
});
