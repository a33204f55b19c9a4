import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Zone } from '../../../core/zone.js';
import { parseTime } from '../../../orders/files/values/times.js';
import { HEADER, readBytes, readColumn } from '../../support/files.js';

const NEW_YORK = { timeZone: 'America/New_York' };
const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const two = (value) => String(value).padStart(2, '0');
const iso = (times) => times.map((atMs) => (atMs === undefined ? undefined : new Date(atMs).toISOString()));
const readTimes = async (cells, settings) => iso(await readColumn('time', cells, settings));
const formOf = (notation, order = 'day-first', zone = 'UTC') => ({
  notation,
  order,
  isDateOnly: false,
  zone: Zone.named(zone),
});
const seconds = fc.integer({ min: Date.UTC(1990, 0) / 1000, max: Date.UTC(2060, 0) / 1000 });

function fieldsOf(atMs) {
  const [y, m, d, h, mi, s] = new Date(atMs).toISOString().split(/\D/);
  return {
    y,
    m,
    d,
    h,
    mi,
    s,
    name: MONTHS[m - 1],
    clock: `${h}:${mi}:${s}`,
    half: `${h % 12 || 12}:${mi}:${s} ${h < 12 ? 'AM' : 'PM'}`,
  };
}

describe('any time comes back from', () => {
  test.each([
    ['ISO', 'day-first', (t) => `${t.y}-${t.m}-${t.d}T${t.clock}`],
    ['slashes, year first', 'day-first', (t) => `${t.y}/${+t.m}/${+t.d} ${t.clock}`],
    ['day first', 'day-first', (t) => `${+t.d}.${+t.m}.${t.y} ${t.clock}`],
    ['month first with a short year', 'month-first', (t) => `${t.m}/${t.d}/${t.y.slice(2)} ${t.half}`],
    ['a short year first', 'year-first', (t) => `${t.y.slice(2)}-${t.m}-${t.d} ${t.clock}`],
    ['a long month name', 'day-first', (t) => `${t.name} ${+t.d}, ${t.y} at ${t.half.toLowerCase()}`],
    ['a short month name', 'month-first', (t) => `${t.d}-${t.name.slice(0, 3)}-${t.y.slice(2)} ${t.clock}`],
    ['digits alone', 'day-first', (t) => `${t.y}${t.m}${t.d}${t.h}${t.mi}${t.s}`],
  ])('%s', (_, order, write) => {
    fc.assert(fc.property(seconds, (at) => parseTime(write(fieldsOf(at * 1000)), formOf('text', order)) === at * 1000));
  });

  test.each([
    ['seconds', (at) => `${at}`],
    ['milliseconds', (at) => `${at}000`],
    ['microseconds', (at) => `${at}000000`],
    ['nanoseconds', (at) => `${at}000000000`],
    ['serial', (at) => (at / 86_400 + 25_569).toFixed(8)],
  ])('%s', (notation, write) => {
    fc.assert(fc.property(seconds, (at) => parseTime(write(at), formOf(notation)) === at * 1000));
  });

  test('any offset, whatever the configured zone', () => {
    const property = fc.property(
      seconds,
      fc.integer({ min: -48, max: 56 }),
      fc.constantFrom(':', ''),
      (at, quarters, colon) => {
        const offset = `${quarters < 0 ? '-' : '+'}${two(Math.floor(Math.abs(quarters) / 4))}${colon}${two((Math.abs(quarters) % 4) * 15)}`;
        const text = new Date((at + quarters * 900) * 1000).toISOString().replace('Z', offset);
        return parseTime(text, formOf('text', 'day-first', 'Asia/Tokyo')) === at * 1000;
      },
    );
    fc.assert(property);
  });

  test('the clock of any zone, as Intl shows it', () => {
    const zones = fc.constantFrom('America/New_York', 'Europe/London', 'Australia/Lord_Howe', 'Asia/Kathmandu');
    const property = fc.property(seconds, zones, (at, timeZone) => {
      const show = (atMs) => new Date(atMs).toLocaleString('en-US', { timeZone });
      return show(parseTime(show(at * 1000), formOf('text', 'month-first', timeZone))) === show(at * 1000);
    });
    fc.assert(property);
  });
});

test('no text makes the parser throw or give an invalid time', () => {
  const text = fc.string({ unit: fc.constantFrom(...'0123456789-/.:+ TZ', 'Mar', 'PM', '2026', 'a/b'), maxLength: 16 });
  const property = fc.property(text, (cell) => !Number.isNaN(new Date(parseTime(cell, formOf('text')) ?? 0).getTime()));
  fc.assert(property, { numRuns: 5000 });
});

test.each([
  ['2026-03-02 09:15:00.123456+00', '2026-03-02T09:15:00.123Z'],
  ['2026-03-02 09:15:00 UTC', '2026-03-02T09:15:00.000Z'],
  ['2026-03-02T09:15:00+01:00[Europe/Paris]', '2026-03-02T08:15:00.000Z'],
  ['2026-03-02 09:15 Europe/Paris', '2026-03-02T08:15:00.000Z'],
  ['Mon, 02 Mar 2026 09:15:00 -0500', '2026-03-02T14:15:00.000Z'],
  ['Mon Mar 02 2026 09:15:00 GMT-0500 (Eastern Standard Time)', '2026-03-02T14:15:00.000Z'],
  ['Mon Mar 2 09:15:00 EST 2026', '2026-03-02T14:15:00.000Z'],
  ['Mar 2, 2026 9:15:00 a.m. PST', '2026-03-02T17:15:00.000Z'],
  ['March 2nd 2026, 9pm', '2026-03-02T21:00:00.000Z'],
  ['02-MAR-26 09.15.00.000000 PM', '2026-03-02T21:15:00.000Z'],
  ['2. März 2026 um 09:15 Uhr', '2026-03-02T09:15:00.000Z'],
  ['2 de março de 2026 09:15', '2026-03-02T09:15:00.000Z'],
  ['mar. 3 févr. 2026 09h15', '2026-02-03T09:15:00.000Z'],
  ['Sept 2, 2026 09:15', '2026-09-02T09:15:00.000Z'],
  ['2026年3月2日 09:15', '2026-03-02T09:15:00.000Z'],
  ['2026-03-02 24:00:00', '2026-03-03T00:00:00.000Z'],
  ['2099-03-02 09:15:00', '2099-03-02T09:15:00.000Z'],
  ['Mar-02-26', '2026-03-02T23:59:59.999Z'],
  ['20260302', '2026-03-02T23:59:59.999Z'],
  ['46083', '2026-03-02T23:59:59.999Z'],
])('reads %s', async (cell, expected) => {
  expect(await readTimes([cell])).toEqual([expected]);
});

test.each([
  '2026-02-30',
  '2026-13-01',
  '2026-03-02 25:00:00',
  '2026-03-02 09:61',
  '2026-03-02 13:00 PM',
  '2026-03-02 09:15 XYZ',
  '2026-03-02 09:15 IST',
  '2026-03-02 09:15+25:00',
  '2026-03-02 09',
  '2026-03',
  'March 2026',
  'Mar-26',
  '09:15',
  '1.77246E+09',
  '12',
  'soon',
])('makes a bad row of %s', async (cell) => {
  const { bad } = await readBytes(`${HEADER}\n1,2026-01-01,${cell}\n`);
  expect(bad).toEqual([[2, 'delivered_at', 'not a valid time']]);
});

test.each([
  'N/A',
  'null',
  '?',
  '-',
  'NaT',
  'None',
  '0',
  '\\N',
  '0000-00-00 00:00:00',
  '00/00/0000',
  '0001-01-01T00:00:00Z',
  '1970-01-01 00:00:00',
  '1899-12-30',
  '9999-12-31',
])('takes %s for no time', async (cell) => {
  expect((await readBytes(`${HEADER}\n1,2026-01-01,${cell}\n`)).orders).toMatchObject([{ status: 'open' }]);
});

describe('the form is decided for the whole column', () => {
  const fails = (cells, code, settings) =>
    expect(readTimes(cells, settings)).rejects.toMatchObject({
      code,
      message: expect.stringMatching(/"x".*dateOrder/),
    });

  test('by one value at the end of a long file', async () => {
    const times = await readTimes([...Array(5000).fill('02/03/2026 10:00'), '13/03/2026 10:00']);
    expect(times[0]).toBe('2026-03-02T10:00:00.000Z');
  });

  test('by another column of the file, where it shows none itself', async () => {
    const { orders } = await readBytes(`${HEADER}\n1,02/03/2026 10:00,13/03/2026 10:00\n`);
    expect(orders[0].placedAtMs).toBe(Date.UTC(2026, 2, 2, 10));
  });

  test('by the setting', async () => {
    expect(await readTimes(['02/03/2026 10:00'], { dateOrder: 'month-first' })).toEqual(['2026-02-03T10:00:00.000Z']);
    expect(await readTimes(['26/03/02 10:00'], { dateOrder: 'year-first' })).toEqual(['2026-03-02T10:00:00.000Z']);
    expect(await readTimes(['13/03/2026 10:00', '03/14/2026 10:00'], { dateOrder: 'day-first' })).toEqual([
      '2026-03-13T10:00:00.000Z',
      undefined,
    ]);
  });

  test('and refused if ambiguous', () => fails(['02/03/2026', '05/03/2026'], 'ambiguous_dates'));
  test('and refused if the year may be first', () => fails(['26/03/02', '26/03/13', '26/03/27'], 'ambiguous_dates'));
  test('and refused if mixed', () => fails(['13/03/2026', '03/14/2026'], 'mixed_dates'));
  test('and refused if it contradicts the setting', () =>
    fails(['03/02/2026', '03/14/2026'], 'mixed_dates', { dateOrder: 'day-first' }));

  test('and refused if a spreadsheet has swapped the days that it could', () => {
    const days = Array.from({ length: 28 }, (_, at) => at + 1);
    return fails(
      days.map((day) => (day <= 12 ? `2026-${two(day)}-03` : `${day}/03/2026`)),
      'mixed_dates',
      { dateOrder: 'day-first' },
    );
  });

  test('so a stray number among dates is a bad row', async () => {
    expect((await readTimes(['2026-03-02', '2026-03-03', '45000']))[2]).toBeUndefined();
  });
});

describe('local days and hours', () => {
  const span = async (placed, delivered, settings = NEW_YORK) => {
    const [order] = (await readBytes(`${HEADER}\n1,${placed},${delivered}\n`, settings)).orders;
    return iso([order.placedAtMs, order.deliveredAtMs]);
  };

  test('a date is placed at its start and delivered at its end, on a day of 23 hours too', async () => {
    expect(await span('2026-03-08', '2026-03-08')).toEqual(['2026-03-08T05:00:00.000Z', '2026-03-09T03:59:59.999Z']);
  });

  test('a time in the gap moves forward', async () => {
    expect((await span('2026-03-08 02:30', '2026-03-09'))[0]).toBe('2026-03-08T07:30:00.000Z');
  });

  test('a repeated hour is the first, unless that is before the placement', async () => {
    expect(await span('2026-11-01 01:50', '2026-11-01 01:10')).toEqual([
      '2026-11-01T05:50:00.000Z',
      '2026-11-01T06:10:00.000Z',
    ]);
  });

  test('inputTimeZone beats timeZone', async () => {
    expect((await span('2026-03-02 09:00', '2026-03-03', { ...NEW_YORK, inputTimeZone: 'Asia/Tokyo' }))[0]).toBe(
      '2026-03-02T00:00:00.000Z',
    );
  });

  test('a column of nothing but midnights holds dates', async () => {
    const midnight = '2026-03-02 00:00:00';
    const first = async (cells, settings) => (await readTimes(cells, settings))[0].slice(11);
    expect(await first(Array(10).fill(midnight))).toBe('23:59:59.999Z');
    expect(await first([midnight], { dateOnlyColumns: ['x'] })).toBe('23:59:59.999Z');
    expect(await first(Array(10).fill(midnight), { dateOnlyColumns: [] })).toBe('00:00:00.000Z');
    expect(await first([...Array(10).fill(midnight), '2026-03-02 10:00:00'])).toBe('00:00:00.000Z');
  });
});
