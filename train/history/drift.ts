import { mean, sum } from '../../core/statistics.js';
import { AGE_BANDS } from './stages.js';

/** All orders' history at one step of the replay, and how many orders were placed in that step. */
export interface Spell {
  history: Float32Array;
  orders: number;
}

/**
 * How much the pace of all orders together has varied: the standard deviation of its logarithm at the short half-life,
 * averaged over the bands of age. It is about 0.02 in a steady business, and 0.3 in one with strikes and rushes.
 */
export function driftOf(spells: Spell[]): number {
  const count = sum(spells.map(({ orders }) => orders));
  const spreads = Array.from({ length: AGE_BANDS }, (_, band) => {
    const meanOf = (measure: (pace: number) => number): number =>
      sum(spells.map(({ history, orders }) => orders * measure(history[2 * band]))) / count;
    const centre = meanOf((pace) => pace);
    return Math.sqrt(meanOf((pace) => (pace - centre) ** 2));
  });
  return mean(spreads);
}
