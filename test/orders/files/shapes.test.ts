import { strToU8, zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { HEADER, readBytes, readColumn } from '../../support/files.js';

const may = (day, hour = 0, minute = 0) => Date.UTC(2026, 4, day, hour, minute);
const endOf = (day) => may(day + 1) - 1;
const read = (header, rows, settings) => readBytes([header, ...rows].join('\n'), settings);
const outcomes = ({ orders }) => orders.map(({ status, deliveredAtMs }) => [status, deliveredAtMs]);

describe('an order of several lines', () => {
  test.each([
    ['is delivered with its last', ['2026-05-09,delivered', '2026-05-03,delivered'], ['delivered', endOf(9)], 1],
    ['is open while one is', ['2026-05-03,delivered', ',packing'], ['open', null], 1],
    ['outlives a cancelled one', ['2026-05-09,cancelled', '2026-05-03,delivered'], ['delivered', endOf(3)], 1],
    ['is open if the rest is cancelled', [',cancelled', ',packing'], ['open', null], 1],
    ['is cancelled when all are', [',cancelled', ',cancelled'], ['cancelled', null], 0],
    ['may give its time once', ['2026-05-03,delivered', ',delivered'], ['delivered', endOf(3)], 0],
  ])('%s', async (_, lines, outcome, splitOrders) => {
    for (const rows of [lines, lines.toReversed()]) {
      const written = rows.map((line) => `1,2026-05-01,${line}`);
      const result = await read(`${HEADER},state`, written, { columns: { status: 'state' } });
      expect([outcomes(result), result.splitOrders]).toEqual([[outcome], splitOrders]);
    }
  });

  test("a row that leaves the order's own columns empty is no open line, but one with no tracking number is", async () => {
    const result = await read(`${HEADER},total,item,tracking`, [
      '1,2026-05-01,2026-05-03,20,kite,Z1',
      '1,2026-05-01,,,string,',
      '2,2026-05-01,2026-05-03,30,kite,Z2',
      '2,2026-05-01,,30,reel,',
      '3,2026-05-02,,10,reel,',
      '4,2026-05-01,2026-05-03,20,kite,Z3',
      '4,2026-05-01,2026-05-04,,reel,Z4',
    ]);
    expect(result.orders.map(({ deliveredAtMs }) => deliveredAtMs)).toEqual([endOf(3), null, null, endOf(4)]);
  });

  test('may have them in a JSON list', async () => {
    const order = (id, ...times) => ({
      order_id: id,
      placed_at: '2026-05-01',
      parcels: times.map((at) => ({ at })),
      tags: [{}, {}],
    });
    const content = JSON.stringify([order(1, '2026-05-03', '2026-05-09'), order(2, '2026-05-03', null), order(3)]);
    const { orders } = await readBytes(content, { columns: { deliveredAt: 'parcels.at' } });
    expect(orders.map(({ deliveredAtMs }) => deliveredAtMs)).toEqual([endOf(9), null, null]);
  });

  test('a writer that gives the delivery on first rows alone leaves no line open', async () => {
    const rows = Array.from({ length: 12 }, (_, id) => `${id},2026-05-01,2026-05-03\n${id},2026-05-01,`);
    expect(outcomes(await read(HEADER, rows))).toEqual(rows.map(() => ['delivered', endOf(3)]));
  });
});

test('milestones become events, and may be absent where outcomes may', async () => {
  const settings = { milestones: { shipped: 'left', paid: 'paid' } };
  const { orders } = await read(
    `${HEADER},left,paid`,
    ['1,2026-05-01,,2026-05-02,2026-05-01 09:00', '2,2026-05-01,,,'],
    settings,
  );
  const events = [
    { event: 'paid', atMs: may(1, 9) },
    { event: 'shipped', atMs: endOf(2) },
  ];
  expect(orders.map((order) => order.events)).toEqual([events, undefined]);
  expect((await readBytes(`${HEADER}\n1,2026-05-01,`, settings, false)).orders).toHaveLength(1);
  await expect(read(HEADER, ['1,2026-05-01,'], settings)).rejects.toThrow(/"left".*"milestones"/);
});

test('with a row for each event, features come from the earliest and the others are events', async () => {
  const rows = [
    '1,2026-05-01,,delivered,2026-05-04 12:00,high,night',
    '1,2026-05-01,,escalated,2026-05-02 12:00,high,night',
    '1,2026-05-01,,new,2026-05-01 08:00,low,',
  ];
  const features = { priority: 'category', team: 'category' };
  const [order] = (await read(`${HEADER},event,at,priority,team`, rows, { features })).orders;
  expect(order.features).toEqual({ priority: 'low' });
  expect(order).toMatchObject({
    deliveredAtMs: may(4, 12),
    events: [
      { event: 'escalated', atMs: may(2, 12) },
      { event: 'delivered', atMs: may(4, 12) },
    ],
  });
});

describe('computed columns', () => {
  test('join a date and a clock, in the order of day and month that the column shows', async () => {
    const computedColumns = { placed_at: { date: 'd', clock: 't' }, delivered_at: { date: 'e', clock: 'u' } };
    const result = await read(
      'order_id,d,t,e,u',
      [
        '1,13/05/2026,11:40 PM,2026-05-14 00:00:00,1899-12-30T00:25:00.000',
        '2,02/05/2026,09:00,2026-05-03,',
        '3,02/05/2026,09:00,,00:00',
        '4,02/05/2026,25:00,,',
      ],
      { computedColumns },
    );
    expect(result.orders.map((order) => [order.placedAtMs, order.deliveredAtMs])).toEqual([
      [may(13, 23, 40), may(14, 0, 25)],
      [may(2, 9), endOf(3)],
      [may(2, 9), null],
    ]);
    expect(result.bad).toEqual([[5, 'placed_at', 'not a valid time']]);
  });

  test('join a year, a month and a day, all of which must be there', async () => {
    const computedColumns = { delivered_at: { year: 'y', month: 'm', day: 'd' } };
    const rows = ['2026,5,3', '26.0,May,4.0', ',,', '2026,5,'].map((date, id) => `${id},2026-05-01,${date}`);
    const result = await read('order_id,placed_at,y,m,d', rows, { computedColumns });
    expect(result.orders.map((order) => order.deliveredAtMs)).toEqual([endOf(3), endOf(4), null]);
    expect(result.bad).toHaveLength(1);
    await expect(read('order_id,placed_at,y,m', [], { computedColumns })).rejects.toThrow(/no column "d"/);
  });

  test.each([
    ['wait_minutes', undefined, '2026-05-01 10:00', '27.5', may(1, 10, 27) + 30_000],
    ['wait', 'seconds', '2026-05-01 10:00', '3.6e3', may(1, 11)],
    ['wait', 'hours', '2026-05-01 10:00', '0', may(1, 10)],
    ['wait', 'hours', '2026-05-01 10:00', '90 min', may(1, 11, 30)],
    ['wait', 'hours', '2026-05-01 10:00', '1:05:00', may(1, 11, 5)],
    ['leadDays', undefined, '2026-05-01', '2', endOf(3)],
    ['leadDays', undefined, '2026-05-01', '', null],
  ])('add %s in %s to %s: %s', async (duration, unit, placed, cell, deliveredAtMs) => {
    const computedColumns = { delivered_at: { duration, unit } };
    const { orders } = await read(`order_id,placed_at,${duration}`, [`1,${placed},${cell}`], { computedColumns });
    expect(orders[0].deliveredAtMs).toBe(deliveredAtMs);
  });

  test('make up ids that a later export repeats, and that keep twins apart', async () => {
    const settings = { computedColumns: { order_id: { idFrom: ['placed_at', 'item'] } } };
    const idsOf = async (rows) =>
      (await read('placed_at,delivered_at,item', rows, settings)).orders.map(({ id }) => id);
    const first = await idsOf(['2026-05-01,,a', '2026-05-01,,a', '2026-05-01,,b']);
    const later = await idsOf(['2026-04-01,,a', '2026-05-01,2026-05-02,a', '2026-05-01,,a', '2026-05-01,,b']);
    expect([new Set(later).size, later.slice(1)]).toEqual([4, first]);
  });

  test('give way to a column of their own name, as an export has', async () => {
    const computedColumns = { order_id: { idFrom: ['placed_at'] }, delivered_at: { duration: 'days' } };
    const { orders } = await read(HEADER, ['1,2026-05-01,2026-05-02'], { computedColumns });
    expect(orders).toMatchObject([{ id: '1', deliveredAtMs: endOf(2) }]);
  });
});

test('a word for "not yet" is empty in times, and still a category', async () => {
  const settings = { notYet: ['Unterwegs'], features: { x: 'category' } };
  const { orders } = await read(`${HEADER},x`, ['1,2026-05-01,UNTERWEGS,Unterwegs'], settings);
  expect(orders).toMatchObject([{ status: 'open', features: { x: 'Unterwegs' } }]);
});

describe('dates that a spreadsheet read as year, month, day', () => {
  test('are refused beside those that it left alone, whatever is set', async () => {
    const reading = readColumn('time', ['1/19/25', '2002-03-25', '2011-07-24', '12/30/24'], {
      dateOrder: 'month-first',
    });
    await expect(reading).rejects.toThrow(/"x".*"2002-03-25".*year, month, day/);
  });

  test('are refused where it read them all, until the order is given', async () => {
    const cells = Array.from({ length: 12 }, (_, at) => `${2002 + 2 * at}-03-25`);
    await expect(readColumn('time', cells)).rejects.toMatchObject({ code: 'mixed_dates' });
    expect(await readColumn('time', cells, { dateOrder: 'year-first' })).not.toContain(undefined);
  });

  test('are not seen in two honest forms', async () => {
    expect(await readColumn('time', ['1/19/25', '2024-12-24', '2025-01-25'])).not.toContain(undefined);
  });
});

test('two written forms whose waits differ wildly get a warning', async () => {
  const warningsOf = async (year) => {
    const rows = [13, 14, 15].flatMap((day) => [
      `a${day},5/${day}/26,2026-05-20`,
      `b${day},5/${day}/${year},2026-05-20`,
    ]);
    return (await read(HEADER, rows)).warnings;
  };
  expect(await warningsOf(2016)).toEqual([expect.stringMatching(/"placed_at".* 7d .*"5\/13\/26".* 3659d /)]);
  expect(await warningsOf(2026)).toEqual([]);
});

describe('a zip archive', () => {
  const table = strToU8(`${HEADER}\n1,2026-05-01,`);

  test('gives its one table', async () => {
    const archive = zipSync({
      'may/orders.csv': table,
      '__MACOSX/._orders.csv': table,
      'README.txt': table,
      'a.pdf': table,
    });
    expect((await readBytes(archive)).orders).toMatchObject([{ id: '1' }]);
  });

  test('is refused with two, or within another', async () => {
    await expect(readBytes(zipSync({ 'a.csv': table, 'b.csv': table }))).rejects.toThrow(/"a.csv", "b.csv"/);
    await expect(readBytes(zipSync({ 'a.zip': zipSync({ 'a.csv': table }) }))).rejects.toThrow(/within another/);
  });
});

test.each([
  ['shift_jis', 'ヤマト'],
  ['shift_jis', '渋谷'],
  ['windows-1250', 'Wrocław'],
])('%s with letters among its bytes is not taken for Western: %s', async (encoding, city) => {
  const content = iconv.encode(`${HEADER},city\n1,2026-05-01,,${city}`, encoding);
  await expect(readBytes(content)).rejects.toMatchObject({ code: 'unknown_encoding' });
  const { orders } = await readBytes(content, { encoding, features: { city: 'category' } });
  expect(orders[0].features).toEqual({ city });
});

test.each([
  ['a document', `${'['.repeat(20_000)}${']'.repeat(20_000)}`],
  ['a line', `{"order_id":1}\n${'['.repeat(20_000)}${']'.repeat(20_000)}`],
])('JSON nested too deep in %s is refused', async (_, content) => {
  await expect(readBytes(content)).rejects.toThrow(/deeper than the limit of 64/);
});

test('a delivery far in the future is a bad row', async () => {
  const { bad } = await readBytes(`${HEADER}\n1,2026-05-01,2062-05-03\n2,2030-05-01,2030-05-03`, {}, true, may(9));
  expect(bad).toEqual([[2, 'delivered_at', 'over 90 days in the future']]);
});
