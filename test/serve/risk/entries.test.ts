import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Entries } from '../../../serve/risk/entries.js';

const NAMES = ['seller', 'price', 'constructor'];
const id = fc.constantFrom('a', 'b', 'c', 'd', 'e');
const number = fc.double({ noNaN: true });
const entry = fc.record({
  id,
  tier: fc.nat(2),
  score: number,
  stage: fc.string(),
  state: fc.string(),
  deadlineMs: fc.option(number, { nil: NaN }),
  chance: fc.option(number, { nil: NaN }),
  features: fc.dictionary(fc.constantFrom(...NAMES), fc.oneof(fc.string(), number)),
});

test('columns hold what a map of objects would, whatever is set, replaced and deleted', () => {
  fc.assert(
    fc.property(fc.array(fc.oneof(entry, entry, id), { maxLength: 30 }), (changes) => {
      const [entries, expected] = [new Entries(), new Map()];
      for (const change of changes) {
        if (typeof change === 'string') for (const one of [entries, expected]) one.delete(change);
        else {
          entries.set(change, change.features);
          expected.set(change.id, {
            ...change,
            features: NAMES.map((name) => new Map(Object.entries(change.features)).get(name)),
          });
        }
      }
      const held = [...entries].map(({ valueIn, ...rest }) => ({ ...rest, features: NAMES.map(valueIn) }));
      expect(held).toEqual([...expected.values()]);
      expect(entries.size).toBe(expected.size);
    }),
    { seed: 1, numRuns: 300 },
  );
});
