import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hashUnit } from '../../core/hash.js';
import { formatInstant } from '../../core/instants.js';
import { formatSpan, parseSpanMs } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';

const at = Date.parse;

describe('spans', () => {
  test.each([
    ['0s', 0],
    ['250ms', 250],
    ['1.5h', 5_400_000],
    ['7d', 604_800_000],
  ])('reads %s', (text, spanMs) => {
    expect(parseSpanMs(text)).toBe(spanMs);
  });

  test.each(['', '7', '-1d', '1 day', '1e3s'])('refuses "%s"', (text) => {
    expect(parseSpanMs(text)).toBeUndefined();
  });

  test('writes the largest unit that fits', () => {
    expect([0, 45_000, 12_600_000, 1_050_000_000].map(formatSpan)).toEqual(['0s', '45s', '3.5h', '12d']);
  });
});

describe('zones', () => {
  const newYork = Zone.named('America/New_York');

  test('a reading in a gap moves forward, and one in an overlap is the first', () => {
    expect(newYork.fromWallMs(at('2026-03-08T02:30:00Z'))).toBe(at('2026-03-08T07:30:00Z'));
    expect(newYork.fromWallMs(at('2026-11-01T01:30:00Z'))).toBe(at('2026-11-01T05:30:00Z'));
  });

  test('a day with a change has 23 hours', () => {
    const noon = at('2026-03-08T16:00:00Z');
    expect(newYork.endOfDayMs(noon) + 1 - newYork.startOfDayMs(noon)).toBe(23 * 3_600_000);
  });

  test('wall times agree with Intl', () => {
    const zones = fc.constantFrom('America/Sao_Paulo', 'Australia/Lord_Howe', 'Asia/Kathmandu', 'Europe/London');
    fc.assert(
      fc.property(zones, fc.integer({ min: 1e9, max: 2e9 }), (timeZone, seconds) => {
        const wall = new Date(seconds * 1000).toLocaleString('sv-SE', { timeZone });
        expect(Zone.named(timeZone).toWallMs(seconds * 1000)).toBe(at(`${wall.replace(' ', 'T')}Z`));
      }),
    );
  });
});

test('consecutive ids hash evenly, and salts are unrelated', () => {
  const cells = new Array(25).fill(0);
  for (let id = 0; id < 25_000; id++)
    cells[5 * Math.floor(5 * hashUnit(`#${id}`, 1)) + Math.floor(5 * hashUnit(`#${id}`, 2))]++;
  expect(Math.min(...cells)).toBeGreaterThan(880);
  expect(Math.max(...cells)).toBeLessThan(1120);
});

test('an instant is written as Date writes it, without milliseconds that are zero', () => {
  const anyMs = fc.oneof(
    fc.integer({ min: -8.64e15, max: 8.64e15 }),
    fc.double({ min: -1e8, max: 1e8, noNaN: true }),
    fc.integer().map((seconds) => 1000 * seconds),
  );
  fc.assert(
    fc.property(anyMs, (atMs) => {
      expect(formatInstant(atMs)).toBe(new Date(atMs).toISOString().replace('.000Z', 'Z'));
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect(() => formatInstant(Number.NaN)).toThrow(RangeError);
});
