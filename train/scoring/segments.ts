import { categoryOf } from '../../models/categories.js';
import type { Scores } from '../../models/scores.js';
import type { FeatureKinds } from '../../orders/order.js';
import { covered, HEADLINE_ALPHA, levelRange, type Prediction } from './coverage.js';

/** On fewer orders, a segment's coverage is mostly noise. */
const MIN_ORDERS = 50;
const MAX_SEGMENTS = 30;

/** Coverage of the 0.8 bound for each frequent value of each category, furthest from 0.8 first. */
export function segmentsOf(predictions: Prediction[], features: FeatureKinds): Scores['bySegment'] {
  const shares = predictions.map((one) => covered(levelRange(one), HEADLINE_ALPHA));
  const segments = Object.keys(features)
    .filter((feature) => features[feature] === 'category')
    .flatMap((feature) => {
      const totals = new Map<string, { orders: number; hits: number }>();
      for (const [index, { order }] of predictions.entries()) {
        const value = categoryOf(order, feature);
        const { orders, hits } = totals.get(value) ?? { orders: 0, hits: 0 };
        totals.set(value, { orders: orders + 1, hits: hits + shares[index] });
      }
      return [...totals]
        .filter(([, { orders }]) => orders >= MIN_ORDERS)
        .map(([value, { orders, hits }]) => ({
          feature,
          value,
          orders,
          coverageAt80: hits / orders,
          standardError: Math.sqrt((HEADLINE_ALPHA * (1 - HEADLINE_ALPHA)) / orders),
        }));
    });
  const gapOf = ({ coverageAt80 }: { coverageAt80: number }): number => Math.abs(coverageAt80 - HEADLINE_ALPHA);
  return segments.sort((a, b) => gapOf(b) - gapOf(a)).slice(0, MAX_SEGMENTS);
}
