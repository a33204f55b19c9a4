import { beforeAll, describe, expect, test } from 'vitest';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { regionOfZone } from '../../init/holiday-region.js';
import { DeliveryClock } from '../../models/clock.js';
import { Forecast } from '../../serve/answers/forecast.js';
import { fitCalendars } from '../../train/calendar/fit-calendars.js';
import { holidayDatesOf } from '../../train/calendar/holidays.js';
import { datasetAt } from '../../train/data/dataset.js';
import { selectBackend } from '../../train/network/backend.js';
import { parcelShop } from '../support/parcel-shop.js';
import { END_MS, makeOrders, settingsWith, train } from '../support/training.js';

beforeAll(() => selectBackend('wasm'));

function trained(shape, settings = { holidays: shape.holidays ?? [] }) {
  const shop = parcelShop(shape);
  const model = train(shop.orders, { features: {}, timeZone: shape.timeZone, ...settings }, shop.endMs);
  const forecast = (placed) => new Forecast(model, { placedAtMs: shop.at(placed), features: {} });
  return {
    ...shop,
    model,
    bound: (placed, alpha = 0.8, asOf = placed) => shop.local(forecast(placed).boundMs(alpha, shop.at(asOf))),
    chance: (placed, by) => forecast(placed).probabilityBy(shop.at(by), shop.at(placed)),
  };
}

/** The bounds of orders placed all through a fortnight, at several alphas and waits, that fall when the shop is closed. */
function closedBounds({ model, endMs, isOpenAt, local }) {
  const bounds = Array.from({ length: 70 }, (_, step) => endMs + step * 4.7 * HOUR_MS).flatMap((placedAtMs) => {
    const forecast = new Forecast(model, { placedAtMs, features: {} });
    return [0.05, 0.5, 0.8, 0.95].flatMap((alpha) =>
      [0, 2.3].map((days) => forecast.boundMs(alpha, placedAtMs + days * DAY_MS)),
    );
  });
  return bounds.filter((atMs) => !isOpenAt(atMs)).map(local);
}

const NEW_YORK = {
  timeZone: 'America/New_York',
  until: '2026-12-21T04:00',
  holidays: ['2026-09-07', '2026-11-26', '2026-12-25'],
};

describe.each([
  ['600 orders with times', { count: 600 }],
  ['600 orders with dates alone', { count: 600, datesOnly: true }],
  ['1,500 orders with shipping times too', { count: 1500, ships: true }],
])('a shop with a five-day week, on %s', (_name, shape) => {
  let shop;
  beforeAll(() => {
    shop = trained({ ...NEW_YORK, ...shape });
  });

  test('two working days from the 23rd is the 28th', () => {
    expect(shop.chance('2026-12-23T09:00', '2026-12-27T23:59')).toBeLessThan(0.02);
    expect(shop.bound('2026-12-23T09:00')).toMatch(/^2026-12-28/);
  });

  test('closed days and hours get no bound, and next to no probability', () => {
    expect(closedBounds(shop)).toEqual([]);
    const gained =
      shop.chance('2026-12-22T09:00', '2026-12-27T23:59') - shop.chance('2026-12-22T09:00', '2026-12-25T00:00');
    expect(gained).toBeLessThan(0.001);
  });

  test('half an hour either side of the cut-off gives different days', () => {
    expect(shop.bound('2027-01-04T13:30')).toMatch(/^2027-01-06/);
    expect(shop.bound('2027-01-04T14:30')).toMatch(/^2027-01-07/);
    expect(shop.model.info.notes.join()).toMatch(/cut-off at (13:45|14:00|14:15) \(America\/New_York\)/);
  });
});

test.each([
  ['America/New_York', '2026-10-29', '2026-11-02'],
  ['Australia/Sydney', '2026-10-01', '2026-10-05'],
  ['Australia/Sydney', '2027-04-01', '2027-04-05'],
])(
  'in %s, an order of Thursday %s comes on the Monday after the clocks change, in local hours',
  { tags: 'slow' },
  (timeZone, placed, due) => {
    for (const datesOnly of [false, true]) {
      const shop = trained({ count: 600, timeZone, until: `${placed}T00:00`, datesOnly });
      const weekBefore = new Date(Date.parse(placed) - 7 * DAY_MS).toISOString().slice(0, 10);
      for (const alpha of [0.05, 0.8]) {
        expect(shop.bound(`${placed}T10:00`, alpha)).toBe(due + shop.bound(`${weekBefore}T10:00`, alpha).slice(10));
      }
      expect(closedBounds(shop)).toEqual([]);
    }
  },
);

describe('a region', () => {
  const year = Date.UTC(2026, 5);
  const datesOf = (holidayRegion) => holidayDatesOf({ holidays: [], holidayRegion }, year, year);

  test('brings its own public holidays, and no half days', () => {
    expect(datesOf('DE-BY')).toContain('2026-01-06');
    expect(datesOf('de')).toEqual(expect.arrayContaining(['2026-04-03', '2026-12-26']));
    expect(datesOf('DE').filter((date) => ['2026-01-06', '2026-12-24'].includes(date))).toEqual([]);
  });

  test('is proposed for London with the bank holiday of August', async () => {
    expect(datesOf(await regionOfZone('Europe/London'))).toContain('2026-08-31');
  });

  test.each([
    ['BR', 'Corpus Christi', '2026-06-04', '2027-05-27'],
    ['BR', 'Carnival', '2026-02-17', '2027-02-09'],
    ['SE', 'Midsummer Eve', '2026-06-19', '2027-06-25'],
  ])('such as %s closes on %s only where the records show it quiet', (holidayRegion, _name, last, next) => {
    const openHoursWith = (holidays) => {
      const { orders, endMs } = parcelShop({ count: 3000, timeZone: 'UTC', until: '2026-07-01T00:00', holidays });
      const settings = settingsWith({ holidayRegion, features: {} });
      const { even } = fitCalendars({ ...datasetAt(orders, endMs, settings), ...settings }, settings);
      const clock = new DeliveryClock(even.clocks[0]);
      return (clock.reading(Date.parse(next) + DAY_MS) - clock.reading(Date.parse(next))) / 3600;
    };
    expect(openHoursWith(['2026-02-16', last])).toBeLessThan(0.01);
    expect(openHoursWith([])).toBeGreaterThan(8);
  });

  test('that is not known is refused, with those that are', () => {
    expect(() => datesOf('DE-XX')).toThrow(/"DE-XX".*one of DE, DE-BB.*"holidays"/);
    expect(() => datesOf('ZZ')).toThrow(/one of .*BR/);
  });

  test('closes the holidays that a shop has not seen, and leaves open those on which it worked', {
    tags: 'slow',
  }, () => {
    const shop = trained({ ...NEW_YORK, count: 1500 }, { holidayRegion: 'US' });
    expect(shop.bound('2026-12-23T09:00')).toMatch(/^2026-12-28/);
    expect(shop.bound('2027-11-09T09:00')).toMatch(/^2027-11-11/);
  });
});

test.each([
  ['a region with no holiday in its records', { holidayRegion: 'IN' }, '2026-08-15T03:00Z', 20],
  ['listed holidays on which it delivered', { holidays: ['2026-01-01', '2026-04-03'] }, '2026-04-03T03:00Z', 120],
])(
  'a business that delivers at all hours goes on through a holiday night, with %s',
  { tags: 'slow' },
  (_name, settings, placed, days) => {
    const orders = makeOrders(2000, ({ seconds, placedAtMs }) => ({
      seconds: Math.round(seconds / 100),
      placedAtMs: END_MS - Math.round(((END_MS - placedAtMs) * days) / 120),
    }));
    const model = train(orders, { ...settings, features: {} });
    expect(model.distribution({ placedAtMs: Date.parse(placed), features: {} }).boundSeconds(0.8, 0)).toBeLessThan(
      2 * 3600,
    );
  },
);

test('a carrier that keeps working days has a clock of its own beside one that does not', { tags: 'slow' }, () => {
  const shop = parcelShop({ ...NEW_YORK, count: 1500 });
  const mixed = shop.orders.map((order, index) =>
    index % 2
      ? { ...order, features: { by: 'post' } }
      : {
          ...order,
          features: { by: 'email' },
          status: 'delivered',
          deliveredAtMs: order.placedAtMs + (600 + index) * 1000,
        },
  );
  const model = train(
    mixed,
    { features: { by: 'category' }, timeZone: NEW_YORK.timeZone, holidayRegion: 'US' },
    shop.endMs,
  );
  const boundOf = (by, placed, alpha) =>
    new Forecast(model, { placedAtMs: shop.at(placed), features: { by } }).boundMs(alpha, shop.at(placed));
  expect(shop.local(boundOf('email', '2026-12-25T02:00', 0.5))).toMatch(/^2026-12-25T02/);
  const bounds = model.info.alphas.slice(1).map((alpha) => boundOf('post', '2026-12-23T09:00', alpha));
  expect(bounds.filter((atMs) => !shop.isOpenAt(atMs)).map(shop.local)).toEqual([]);
});
