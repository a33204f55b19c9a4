import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expiredVersions } from '../../../models/stores/retention.js';

const ALL = [...'abcdefghij'];
const pointerOf = (live, latest) => ({ live, latest, pinned: live !== latest, history: [] });

test('removes the oldest, and never the live, the latest or a claimed version', () => {
  const version = fc.constantFrom(...ALL);
  fc.assert(
    fc.property(version, version, fc.subarray(ALL), fc.integer({ min: 1, max: 12 }), (live, latest, claimed, keep) => {
      const claims = claimed.map((one) => ({ version: one, sinceMs: 0 }));
      const expired = expiredVersions({ versions: ALL, claims, pointer: pointerOf(live, latest) }, keep, 1000);
      const spared = new Set([live, latest, ...claimed]);
      const ordinary = ALL.filter((one) => !spared.has(one));
      expect(expired).toEqual(ordinary.slice(0, expired.length));
      expect(ALL.length - expired.length).toBeGreaterThanOrEqual(Math.min(keep, ALL.length));
      expect(ordinary.length - expired.length).toBeLessThan(keep);
    }),
  );
});

test('counts the latest as the newest, however it sorts', () => {
  const inventory = { versions: ['a', 'b', 'c'], claims: [], pointer: pointerOf('a', 'a') };
  expect(expiredVersions(inventory, 1, 0)).toEqual(['b', 'c']);
});

test('goes by the history where bywhen 0.1 wrote the pointer last', () => {
  const history = [...'zbzc'].map((version) => ({ version, from: '2027-01-01T00:00:00Z' }));
  const inventory = { versions: [...'abcz'], claims: [], pointer: { ...pointerOf('c', 'c'), history } };
  expect(expiredVersions(inventory, 2, 0)).toEqual(['a', 'z']);
});

test('keeps the newest of a store with no pointer', () => {
  expect(expiredVersions({ versions: ['a', 'b', 'c'], claims: [], pointer: undefined }, 2, 0)).toEqual(['a']);
});
