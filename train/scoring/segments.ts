import { groupBy } from '../../core/statistics.js';
import { categoryOf } from '../../models/categories.js';
import type { Scores } from '../../models/scores.js';
import type { FeatureKinds } from '../../orders/order.js';
import { coverageOf, HEADLINE_ALPHA, type Prediction } from './coverage.js';

/** On fewer orders, a segment's coverage is mostly noise. */
const MIN_ORDERS = 50;
const MAX_SEGMENTS = 30;

/** Coverage of the 0.8 bound for each frequent value of each category, furthest from 0.8 first. */
export function segmentsOf(predictions: Prediction[], features: FeatureKinds): Scores['bySegment'] {
  const segments = Object.keys(features)
    .filter((feature) => features[feature] === 'category')
    .flatMap((feature) =>
      [...groupBy(predictions, ({ order }) => categoryOf(order, feature))]
        .filter(([, some]) => some.length >= MIN_ORDERS)
        .map(([value, some]) => {
          const [{ coverage }] = coverageOf(some, [HEADLINE_ALPHA]).byAlpha;
          const standardError = Math.sqrt((HEADLINE_ALPHA * (1 - HEADLINE_ALPHA)) / some.length);
          return { feature, value, orders: some.length, coverageAt80: coverage, standardError };
        }),
    );
  const gapOf = ({ coverageAt80 }: { coverageAt80: number }): number => Math.abs(coverageAt80 - HEADLINE_ALPHA);
  return segments.sort((a, b) => gapOf(b) - gapOf(a)).slice(0, MAX_SEGMENTS);
}
