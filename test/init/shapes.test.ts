import { describe, expect, test } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { propose } from '../../init/propose.js';
import { csvOf, openBytes, readBytes } from '../support/files.js';
import { madeUpOrders, written } from '../support/shops.js';

const ORDERS = madeUpOrders(120).filter(({ isCancelled }) => !isCancelled);
const second = (atMs) => (atMs ? Math.floor(atMs / 1000) * 1000 : null);
const TIMES = ORDERS.map((o) => [second(o.placed), second(o.delivered)]);
const timesOf = (orders) => orders.map(({ placedAtMs, deliveredAtMs }) => [placedAtMs, deliveredAtMs]);

/** Proposes settings for a file, and reads it with them. */
async function initBytes(content, hints = {}) {
  const table = await openBytes(content);
  const { settings, notes } = await propose(table, hints, undefined).finally(() => table.close());
  const { orders, bad } = await readBytes(content, JSON.parse(JSON.stringify(settings)));
  expect(bad).toEqual([]);
  return { ...settings, orders, notes: notes.join('\n') };
}

const init = (rowsOf, hints) => initBytes(csvOf(ORDERS.flatMap(rowsOf)), hints);
const start = (o) => ({ order_id: `A${o.n}`, placed_at: written(o.placed) });

describe('a time in several columns', () => {
  const inTwo = (o) => ({
    ...{ Bestellnummer: o.n, Bestelldatum: written(o.placed, 'D.M.Y'), Bestellzeit: written(o.placed, 'h:m:s') },
    ...{ 'Delivery Date': written(o.delivered, 'D.M.Y'), 'Time Delivered': written(o.delivered, 'h:m:s') },
  });

  test.each([{}, { placedAt: 'bestelldatum', deliveredAt: 'Time Delivered' }])('is joined, given %j', async (hints) => {
    expect(timesOf((await init(inTwo, hints)).orders)).toEqual(TIMES);
  });

  test('is joined from a year, a month, a day and a clock', async () => {
    const parts = (name, atMs) =>
      Object.entries({ year: 'Y', month: 'N', day: 'D', time: 'h:m:s' }).map(([part, pattern]) => [
        `${name}_${part}`,
        written(atMs, pattern),
      ]);
    const { orders } = await init((o) =>
      Object.fromEntries([['id', o.n], ...parts('order', o.placed), ...parts('delivery', o.delivered)]),
    );
    expect(timesOf(orders)).toEqual(TIMES);
  });

  test("is joined from a workbook's cells", async () => {
    const date = (day) => ({ value: new Date(Date.UTC(2026, 4, day)), type: Date, format: 'yyyy-mm-dd' });
    const clock = (hour) => ({ value: hour / 24, type: Number, format: 'hh:mm' });
    const sheet = [
      ['Order No', 'Order Date', 'Order Time', 'Delivery Date', 'Delivery Time'],
      [7, date(4), clock(9), date(5), clock(18)],
    ];
    const { orders } = await initBytes(await writeXlsxFile(sheet).toBuffer());
    expect(timesOf(orders)).toEqual([[Date.UTC(2026, 4, 4, 9), Date.UTC(2026, 4, 5, 18)]]);
  });
});

describe('a duration in place of a delivery', () => {
  const seconds = (o) => (o.delivered ? (second(o.delivered) - second(o.placed)) / 1000 : 'pending');

  test('is taken unaided if its name has a unit, and an estimate is not', async () => {
    const result = await init((o) => ({
      ...start(o),
      estimated_delivery_days: o.quantity,
      deliverySeconds: seconds(o),
    }));
    expect(timesOf(result.orders)).toEqual(TIMES);
    expect(result.features).toEqual({ estimated_delivery_days: 'number' });
  });

  test('needs its unit otherwise', async () => {
    const rowOf = (o) => ({ ...start(o), delivery_time: o.delivered ? seconds(o) / 60 : '' });
    await expect(init(rowOf)).rejects.toThrow(/"delivery_time".*--duration-unit/);
    expect(timesOf((await init(rowOf, { durationUnit: 'minutes' })).orders)).toEqual(TIMES);
  });
});

test("with no id, ids are made up, and no customer's number or measure is taken for one", async () => {
  const { orders, notes, computedColumns } = await init((o) => ({
    ...{ customer_id: o.token, placed_at: written(o.placed), delivered_at: written(o.delivered), lat: o.placed / 1e11 },
    price: o.price,
  }));
  expect(computedColumns).toEqual({ order_id: { idFrom: ['placed_at', 'price'] } });
  expect(timesOf(orders)).toEqual(TIMES);
  expect(notes).toMatch(/ids are made up.*later import/);
});

test('a word that stands for most deliveries is "not yet", and a word for an end is not', async () => {
  const result = await init((o) => ({ ...start(o), delivered_at: o.n < 20 ? written(o.delivered) : 'Noch unterwegs' }));
  expect(result.notYet).toEqual(['Noch unterwegs']);
  const table = await openBytes(
    csvOf(ORDERS.map((o) => ({ ...start(o), delivered_at: written(o.delivered) || 'Cancelled' }))),
  );
  expect((await propose(table, {}, undefined).finally(() => table.close())).settings.notYet).toBeUndefined();
});

describe('a row for each event', () => {
  const steps = (o) =>
    [
      ['Received', o.placed],
      ['Rejected', o.n % 2 && o.placed + 1e6],
      ['Shipped', o.shipped ?? o.placed + 2e6],
      ['Delivered', o.delivered],
    ].filter(([, atMs]) => atMs);
  const rowOf = (o, [status, atMs], at) => ({
    status,
    scan_time: written(atMs),
    hub: `H${at}`,
    size: o.quantity,
    van: at ? o.seller : '',
  });

  test.each([
    ['beside the times of the order', (o) => ({ ...start(o), delivered_at: written(o.delivered) })],
    ['in a bare log', (o) => ({ shipment_id: `S${o.n}` })],
  ])('%s, newest first', async (_, own) => {
    const { orders, features } = await init((o) =>
      steps(o)
        .map((step, at) => ({ ...own(o), ...rowOf(o, step, at) }))
        .reverse(),
    );
    expect(features).toEqual({ size: 'number' });
    expect(timesOf(orders)).toEqual(TIMES);
    expect(orders[1]).toMatchObject({
      status: 'delivered',
      events: [{ event: 'Rejected', place: 'H1' }, { event: 'Shipped' }, { event: 'Delivered' }],
    });
  });

  test('is not seen in lines that ship apart', async () => {
    const line = (o, lateMs) => ({
      ...start(o),
      status: lateMs ? 'packing' : 'delivered',
      updated_at: written(o.placed + 1e8 + lateMs),
      delivered_at: lateMs ? '' : written(o.placed + 1e8),
    });
    const { eventColumns, orders } = await init((o) => [line(o, 0), line(o, 1e6)]);
    expect([eventColumns, orders[0].status]).toEqual([undefined, 'open']);
  });
});

test('a start that follows the booking is a milestone, and a last update is none', async () => {
  const { columns, milestones } = await init((o) => ({
    ...{
      job_id: o.n,
      intake: written(o.placed),
      run_start: written(o.shipped ?? o.placed + 1e6),
      run_end: written(o.delivered),
    },
    last_seen: written(o.placed + 5e6),
  }));
  expect([columns.placedAt, milestones]).toEqual(['intake', { run_start: 'run_start' }]);
});

test('a delivery date before the shipping date is doubted, and becomes the deadline', async () => {
  const rowOf = (o) => ({ ...start(o), 'Delivery Date': written(o.placed + 864e5), 'Ship Date': written(o.shipped) });
  await expect(init(rowOf)).rejects.toThrow(/"Delivery Date" looks like a promised date/);
  expect((await init(rowOf, { deliveredAt: 'Ship Date' })).deadline).toBe('Delivery Date');
  expect((await init(rowOf, { deliveredAt: 'Delivery Date' })).notes).toContain('promised date');
});

test('with nothing shipped it says so, and offers no payment time', async () => {
  const { message } = await init((o) => ({ ...start(o), 'Paid on': written(o.placed + 1e5), 'Shipped on': '' })).catch(
    (error) => error,
  );
  expect(message).toMatch(/"Shipped on" is empty/);
  expect(message).not.toContain('Paid');
});
