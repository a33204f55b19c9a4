import { z } from 'zod';
import { formatInstant } from '../../core/instants.js';

const MAX_HISTORY = 50;

/** A version becomes part of a key and of a file name, so it cannot hold a path. */
export const versionSchema = z.string().regex(/^\w[\w.-]{0,127}$/);

export const changeSchema = z.object({
  version: versionSchema,
  from: z.iso.datetime(),
  /** What its writer's clock said, where that was out of step with the others and `from` is a neighbour's time. */
  clock: z.iso.datetime().optional(),
});

export type Change = z.output<typeof changeSchema>;

/** The places of the most times that rise; of equally many, those that were written last. */
function longestRise(times: number[]): number[] {
  const rises: number[][] = [];
  const longest = (some: number[][]): number[] => some.reduce((a, b) => (b.length >= a.length ? b : a), []);
  for (const [index, time] of times.entries()) {
    rises.push([...longest(rises.filter((_, before) => times[before] < time)), index]);
  }
  return longest(rises);
}

/**
 * The history once `live` is live. Its order is that of the writes, which no clock decides. The clocks that agree
 * with that order are believed, so one that ran ahead or behind moves no time but its own.
 */
export function historyWith(history: Change[], live: string, nowMs: number): Change[] {
  if (history.at(-1)?.version === live) return history;
  const changes: Change[] = [...history, { version: live, from: formatInstant(nowMs) }].slice(-MAX_HISTORY);
  const clocks = changes.map(({ from, clock }) => clock ?? from);
  const believed = longestRise(clocks.map(Date.parse));
  return changes.map(({ version }, index) => {
    const from = clocks[believed.find((place) => place >= index) ?? believed[believed.length - 1]];
    return from === clocks[index] ? { version, from } : { version, from, clock: clocks[index] };
  });
}
