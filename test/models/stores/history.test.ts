import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatInstant } from '../../../core/instants.js';
import { DAY_MS } from '../../../core/spans.js';
import { historyWith } from '../../../models/stores/pointer.js';

const after = (days, start = []) =>
  days.reduce((history, day, index) => historyWith(history, `v${index}`, day * DAY_MS), start);
const daysOf = (history) => history.map(({ from }) => Date.parse(from) / DAY_MS);

test.each([
  ['a year ahead', [1, 2, 368, 4], [1, 2, 4, 4]],
  ['a year ahead at the first run', [366, 2, 3], [2, 2, 3]],
  ['a year ahead for two nights', [1, 367, 368, 4, 5], [1, 4, 4, 4, 5]],
  ['a year behind', [1, 2, -362], [1, 2, 2]],
  ['a year behind, and then right', [1, 2, -362, 4], [1, 2, 4, 4]],
])('a clock that is %s moves no later time', (_, clocks, days) => {
  expect(daysOf(after(clocks))).toEqual(days);
});

test('a history that bywhen 0.1 dated from a wrong year is mended by the next publish', () => {
  const stuck = [1, 367, 367, 367].map((day, index) => ({ version: `old${index}`, from: formatInstant(day * DAY_MS) }));
  const mended = after([5], stuck);
  expect(daysOf(mended)).toEqual([1, 5, 5, 5, 5]);
  expect(mended.map(({ clock }) => clock !== undefined)).toEqual([false, true, true, true, false]);
});

test('keeps the last 50 changes, with their times in order whatever the clocks', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(100), { minLength: 1, maxLength: 60, size: 'max' }), (clocks) => {
      const history = after(clocks);
      expect(history.map(({ version }) => version)).toEqual(clocks.map((_, index) => `v${index}`).slice(-50));
      expect(daysOf(history)).toEqual(daysOf(history).sort((a, b) => a - b));
    }),
    { numRuns: 30 },
  );
});
