import { groupBy, sum } from '../../core/statistics.js';
import { categoryOf } from '../../models/categories.js';
import type { FeatureKinds } from '../../orders/order.js';
import type { ObservedOrder } from '../data/observed.js';
import { coarseRates, type Week } from './week.js';

/** A value needs this many orders for a clock of its own, and only a category's largest values are looked at. */
const MIN_ORDERS = 150;
const MAX_VALUES = 8;
/** In log-likelihood: what a clock must gain to pay for its 31 factors, and what all must gain for each order. */
const CLOCK_COST = 50;
const MIN_GAIN = 0.02;

/** The Poisson log-likelihood of a week's deliveries under rates of any scale. */
function likelihood({ seen, expected }: Week, rates: number[]): number {
  const scale = sum(seen) / sum(expected.map((count, hour) => count * rates[hour]));
  return sum(seen.map((count, hour) => (count > 0 ? count * Math.log(scale * rates[hour]) : 0)));
}

/**
 * The category whose values differ most in when they deliver, as carriers do, with the values that earn a clock of
 * their own; undefined if one clock fits all.
 */
export function findSegments(
  observed: ObservedOrder[],
  features: FeatureKinds,
  weekOf: (some: ObservedOrder[]) => Week,
  isDateOnly: boolean,
): { feature: string; values: string[] } | undefined {
  const shared = coarseRates(weekOf(observed), isDateOnly);
  const categories = Object.keys(features).filter((feature) => features[feature] === 'category');
  const found = categories.map((feature) => {
    const gains = [...groupBy(observed, (order) => categoryOf(order, feature))]
      .filter(([, some]) => some.length >= MIN_ORDERS)
      .sort(([, a], [, b]) => b.length - a.length)
      .slice(0, MAX_VALUES)
      .map(([value, some]) => {
        const week = weekOf(some);
        return { value, gain: likelihood(week, coarseRates(week, isDateOnly)) - likelihood(week, shared) - CLOCK_COST };
      })
      .filter(({ gain }) => gain > 0);
    return { feature, values: gains.map(({ value }) => value), gain: sum(gains.map(({ gain }) => gain)) };
  });
  return found.sort((a, b) => b.gain - a.gain).find(({ gain }) => gain > MIN_GAIN * observed.length);
}
