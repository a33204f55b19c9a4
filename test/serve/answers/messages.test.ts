import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Zone } from '../../../core/zone.js';
import { openCustomerMessage } from '../../../serve/answers/customer-message.js';
import { openMessage } from '../../../serve/answers/messages.js';
import { localeNamed } from '../../../serve/words/locale.js';
import { aModel, anOrder, DAY, HOUR, NOW, NOW_MS, startApp } from '../../support/server.js';

const MINUTE = 60_000;
const newYork = Zone.named('America/New_York');
const readerIn = (tag, zone = newYork) => ({ asOfMs: NOW_MS, zone, dayZone: newYork, locale: localeNamed(tag) });
const say = (bound) => openMessage({ news: [], alpha: 0.8, boundMs: Date.parse(bound) }, readerIn('en'));
const codes = (answer) => answer.warnings.map(({ code }) => code);

it('words the bound', () => {
  expect(say('2026-03-10T15:00:00Z')).toBe('About 80% of orders like this one arrive by Tue, Mar 10, 11:00 AM EDT.');
});

it('rounds up to the minute, and names a year that is not this one', () => {
  expect(say('2026-03-10T15:00:01Z')).toContain('11:01 AM');
  expect(say('2027-01-01T04:59:30Z')).toContain('Fri, Jan 1, 2027, 12:00 AM EST');
});

it('agrees with Intl, also on the days when clocks change', () => {
  const zones = fc.constantFrom('America/New_York', 'Europe/London', 'Asia/Kathmandu', 'Australia/Lord_Howe', 'UTC');
  const days = fc.constantFrom('2026-03-08', '2026-11-01', '2026-03-29', '2026-10-03', '1969-12-31');
  const agrees = (tag, timeZone, day, minutes) => {
    const atMs = Date.parse(day) + minutes * MINUTE;
    const date = { weekday: 'short', month: 'short', day: 'numeric' };
    const hour = tag === 'de' ? '2-digit' : 'numeric';
    const time = { hour, minute: '2-digit', timeZoneName: 'short' };
    const expected = [date, time].map((parts) => new Intl.DateTimeFormat(tag, { timeZone, ...parts }).format(atMs));
    const written = localeNamed(tag).time.dateAndTime(atMs, atMs, Zone.named(timeZone));
    expect(written).toBe(expected.join(', ').replace(/\s/g, ' '));
  };
  fc.assert(fc.property(fc.constantFrom('en', 'de'), zones, days, fc.nat(1440), agrees));
});

describe("the customer's sentence", () => {
  /** NOW is 10 AM on a Sunday in New York. */
  const tell = (fromMs, toMs, { tag = 'en', zone, ...rest } = {}) =>
    openCustomerMessage(
      { news: [], earliestMs: NOW_MS + fromMs, boundMs: NOW_MS + toMs, ...rest },
      readerIn(tag, zone),
    );

  it.each([
    [10_000, 90_000, 'Expected within 5 minutes'],
    [22 * MINUTE, 31 * MINUTE, 'Expected in 20–35 minutes'],
    [70 * MINUTE, 155 * MINUTE, 'Expected Sun, March 8, 11:00 AM – 12:45 PM EDT'],
    [20 * MINUTE, 6.2 * HOUR, 'Expected by Sun, March 8, 5:00 PM EDT'],
    [HOUR, 2 * DAY, 'Expected by Tue, March 10'],
    [2 * DAY, 2.2 * DAY, 'Expected Tue, March 10'],
    [2 * DAY, 4 * DAY, 'Expected Tue, March 10 – Thu, March 12'],
    [40 * DAY, 70 * DAY, 'Expected April 17 – May 17'],
    [200 * DAY, 220 * DAY, 'Expected September 24 – October 14, 2026'],
  ])('fits its precision to a wait of %i to %i ms', (fromMs, toMs, expected) => {
    expect(tell(fromMs, toMs)).toBe(expected);
  });

  it("writes dates as the customer's region does, and hours on their clock", () => {
    expect(tell(2 * DAY, 4 * DAY, { tag: 'en-GB' })).toMatch(/^Expected Tue,? 10( March)? – Thu,? 12 March$/);
    expect(tell(HOUR, 4.1 * HOUR, { zone: Zone.named('Asia/Kathmandu') })).toBe('Expected Sun, March 8');
    expect(tell(HOUR, 4.1 * HOUR, { zone: Zone.named('Asia/Tehran') })).toContain('6:00 PM – 10:00 PM');
  });

  it('gives the hour on the day of a deadline, and never rounds past it', () => {
    const deadline = { atMs: NOW_MS + 4 * DAY + 9.5 * HOUR, state: 'safe' };
    expect(tell(DAY, 4 * DAY + 9.2 * HOUR, { deadline })).toBe('Expected by Thu, March 12, 7:30 PM EDT');
    const atRisk = { deadline: { ...deadline, state: 'at_risk' } };
    expect(tell(DAY, 4 * DAY + 12.5 * HOUR, atRisk)).toMatch(/in time\. Expected by Thu, March 12, 11:00 PM EDT\.$/);
  });

  it('leaves out the years of a near window that spans a new one', () => {
    const reader = { ...readerIn('en'), asOfMs: Date.parse('2026-12-21T12:00:00Z') };
    const estimate = { earliestMs: reader.asOfMs + 2 * DAY, boundMs: reader.asOfMs + 15 * DAY };
    expect(openCustomerMessage({ news: [], ...estimate }, reader)).toBe('Expected Wed, December 23 – Tue, January 5');
  });

  it('never ends before the bound', () => {
    const holds = (toMs) => {
      const text = tell(toMs / 2, toMs, { zone: Zone.named('UTC') });
      const minutes = /(\d+) minutes/.exec(text)?.[1];
      const day = [...text.matchAll(/(March|April) \d+/g)].at(-1)?.[0];
      const clock = /(\d+:\d\d [AP]M) UTC/.exec(text)?.[1] ?? '23:59:59.999';
      const endMs = minutes ? NOW_MS + minutes * MINUTE : Date.parse(`${day} 2026 ${clock} UTC`);
      expect(endMs).toBeGreaterThanOrEqual(NOW_MS + toMs);
    };
    fc.assert(fc.property(fc.oneof(...[2 * HOUR, DAY, 27 * DAY].map((max) => fc.integer({ min: 1, max }))), holds));
  });

  it('gives the same days in every zone for date-only data, and no window past the horizon', async () => {
    const { read } = await startApp({ model: aModel({ dayZone: 'America/New_York' }) });
    expect((await read('/orders/A-1/eta?timeZone=Asia/Tokyo')).customerMessage).toBe('Expected by Wed, March 11');
    const unsure = await read('/orders/A-1/eta?alpha=0.99999');
    expect(unsure).toMatchObject({ window: null, customerMessage: 'We cannot give a date yet' });
  });
});

describe('a deadline', () => {
  const dueIn = (hours) => ({ orders: [anOrder('A-1', { features: { event_at: NOW_MS + hours * HOUR } })] });

  it('is said to be at risk at any alpha, until it is put off', async () => {
    const { read, send } = await startApp(dueIn(10));
    for (const query of ['', '?alpha=0.05', '?by=2026-04-01']) {
      const eta = await read(`/orders/A-1/eta${query}`);
      expect(codes(eta)).toEqual(['deadline_at_risk']);
      expect(eta.message).toMatch(/^This order may miss its deadline of Sun, Mar 8, 8:00 PM EDT: .* is 2\d%\. About /);
      expect(eta.customerMessage).toMatch(/^Your order may not arrive in time\. Expected [^%]+\.$/);
    }
    await send('PATCH', '/orders/A-1', { features: { event_at: '2026-04-01T00:00:00Z' } });
    expect(await read('/orders/A-1/eta')).toMatchObject({ warnings: [], message: expect.stringMatching(/^About/) });
  });

  it('is said to be missed while the order is open', async () => {
    const { read, send } = await startApp(dueIn(-14));
    const eta = await read('/orders/A-1/eta');
    expect(codes(eta)).toEqual(['deadline_missed']);
    expect(codes(await read('/orders/A-1/distribution'))).toContain('deadline_missed');
    expect(eta.message).toMatch(/^This order has missed its deadline of Sat, Mar 7, 7:00 PM EST\. About /);
    expect(eta.customerMessage).toMatch(/^We are sorry that your order is late\. Expected /);
    await send('PATCH', '/orders/A-1', { deliveredAt: NOW });
    expect(await read('/orders/A-1/eta')).toMatchObject({ warnings: [], customerMessage: 'Delivered Sun, March 8' });
  });
});

describe('locale', () => {
  it.each([
    ['es', /^Cerca del 80\s% .* mié, 11 mar/, /mié, 11 de marzo/],
    ['pt_BR', /^Cerca de 80% .* 11 de mar/, /11 de março/],
    ['fr-CA', /^Environ 80\s% .* 11 mars/, /^Livraison prévue .* 11 mars/],
    ['DE', /^Etwa 80\s% .* 11\. März/, /^Voraussichtlich bis Mi\., 11\. März/],
    ['ja-JP', /^About 80% .* Wed, Mar 11/, /^Expected by Wed, March 11/],
    ['en-u-nu-arab', /^About 80% .* Wed, Mar 11/, /^Expected by Wed, March 11/],
  ])('%s words both sentences', async (locale, message, customerMessage) => {
    const { read } = await startApp();
    const eta = await read(`/orders/A-1/eta?locale=${locale}`);
    expect(eta.message).toMatch(message);
    expect(eta.customerMessage).toMatch(customerMessage);
  });

  it('is a setting, which a request overrides', async () => {
    const { read } = await startApp({ settings: { locale: 'fr' } });
    expect((await read('/orders')).orders[0].message).toMatch(/^Environ/);
    expect((await read('/orders?locale=en')).orders[0].message).toMatch(/^About/);
  });
});
