import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hashUnit } from '../../core/hash.js';
import { sorted } from '../../core/statistics.js';
import { slotOf } from '../../models/categories.js';
import { countAtMost } from '../../models/polyline.js';

test('a search counts the values up to a limit, in a list of any length and with repeats', () => {
  const small = fc.integer({ min: -6, max: 6 });
  fc.assert(
    fc.property(fc.array(small, { maxLength: 40 }), small, (values, limit) => {
      values.sort((a, b) => a - b);
      expect(countAtMost(values, limit)).toBe(values.filter((value) => value <= limit).length);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([0, 1, 2, 7, 3000])('among %i values each is found in its slot, and no other anywhere', (count) => {
  const values = Array.from({ length: count + 200 }, (_, index) => `seller ${index}`);
  const hashes = sorted(values.slice(0, count).map((value) => hashUnit(value)));
  expect(values.map((value) => slotOf(value, hashes))).toEqual(values.map((value) => hashes.indexOf(hashUnit(value))));
});
