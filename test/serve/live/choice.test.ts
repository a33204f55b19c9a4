import { expect, it } from 'vitest';
import { isDue, versionsToTry } from '../../../serve/live/choice.js';

const pointer = (pinned, ...versions) => ({
  live: versions.at(-1),
  pinned,
  history: versions.map((version) => ({ version })),
});

it.each([
  ['nothing when the live version serves', pointer(false, 'a', 'b'), 'b', []],
  ['the live version when another serves', pointer(false, 'a', 'b', 'c'), 'a', ['c']],
  ['also the one before when none serves', pointer(false, 'a', 'b', 'c'), undefined, ['c', 'b']],
  ['never the version that a pin rolled back', pointer(true, 'a', 'b', 'a'), undefined, ['a']],
  ['the first version alone', pointer(false, 'a'), undefined, ['a']],
])('tries %s', (_name, given, serving, versions) => {
  expect(versionsToTry(given, serving)).toEqual(versions);
});

it('backs off by doubling, to one try in 32 polls', () => {
  const tries = [...Array(130).keys()].filter(isDue);
  expect(tries).toEqual([0, 1, 3, 7, 15, 31, 63, 95, 127]);
});
