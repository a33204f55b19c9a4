import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Zone } from '../../../core/zone.js';
import { LocalTime } from '../../../serve/answers/local-time.js';
import { openMessage } from '../../../serve/answers/messages.js';

const newYork = Zone.named('America/New_York');
const reader = { asOfMs: Date.parse('2026-03-08T14:00:00Z'), zone: newYork, dayZone: newYork };
const say = (bound) => openMessage({ alpha: 0.8, boundMs: Date.parse(bound) }, reader);

it('words the sentence of the design', () => {
  expect(say('2026-03-10T15:00:00Z')).toBe('About 80% of orders like this one arrive by Tue, Mar 10, 11:00 AM EDT.');
});

it('rounds up to the minute, and names a year that is not this one', () => {
  expect(say('2026-03-10T15:00:01Z')).toContain('11:01 AM');
  expect(say('2027-01-01T04:59:30Z')).toContain('Fri, Jan 1, 2027, 12:00 AM EST');
});

it('agrees with Intl, also on the days when clocks change', () => {
  const zones = fc.constantFrom('America/New_York', 'Europe/London', 'Asia/Kathmandu', 'Australia/Lord_Howe', 'UTC');
  const days = fc.constantFrom('2026-03-08', '2026-11-01', '2026-03-29', '2026-10-03', '1969-12-31');
  const agrees = (timeZone, day, minutes) => {
    const atMs = Date.parse(day) + minutes * 60_000;
    const date = { weekday: 'short', month: 'short', day: 'numeric' };
    const time = { hour: 'numeric', minute: '2-digit', timeZoneName: 'short' };
    const expected = [date, time].map((parts) => new Intl.DateTimeFormat('en-US', { timeZone, ...parts }).format(atMs));
    expect(LocalTime.in(Zone.named(timeZone)).dateAndTime(atMs, atMs)).toBe(expected.join(', ').replace(/\s/g, ' '));
  };
  fc.assert(fc.property(zones, days, fc.nat(1440), agrees));
});
