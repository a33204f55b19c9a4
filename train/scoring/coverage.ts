import { groupBy, mean, sum } from '../../core/statistics.js';
import type { Distribution } from '../../models/distribution.js';
import type { Scores } from '../../models/scores.js';
import type { Moment } from '../data/moments.js';
import type { ObservedOrder } from '../data/observed.js';
import { pinball } from '../network/loss.js';

export const HEADLINE_ALPHA = 0.8;

/** An outcome, and what was predicted without it. */
export interface Prediction extends Moment {
  distribution: Distribution;
}

interface Coverage {
  byAlpha: Scores['calibration'];
  deviation: number;
  /** The deviation to expect from a perfect model. */
  noise: number;
}

/**
 * The levels of its distribution between which an outcome is known to lie. They are one and the same for an ordinary
 * delivery, span the tie or the day for a tied or date-only one, and run up to 1 for an order still open.
 */
export function levelRange({ order, distribution, elapsedSeconds }: Prediction): [number, number] {
  const high = distribution.probabilityBy(order.latestSeconds, elapsedSeconds);
  return order.open ? [high, 1] : [distribution.probabilityBefore(order.earliestSeconds, elapsedSeconds), high];
}

/** The share of an outcome's range of levels that lies at or below alpha. */
export function covered([low, high]: [number, number], alpha: number): number {
  if (alpha >= high) return 1;
  return alpha <= low ? 0 : (alpha - low) / (high - low);
}

export function coverageOf(predictions: Prediction[], alphas: number[]): Coverage {
  const ranges = predictions.map(levelRange);
  // The moments of one order rise and fall together, so this is how many independent orders they are worth (Kish).
  const counts = [...groupBy(predictions, ({ order }) => order).values()].map(({ length }) => length);
  const orders = predictions.length ** 2 / sum(counts.map((count) => count ** 2));
  const byAlpha = alphas.map((alpha) => {
    const shares = ranges.map((range) => covered(range, alpha));
    // An order that counts in part varies less than one that is either in or out.
    const variance = Math.max(0, alpha * (1 - alpha) - mean(shares.map((share) => share * (1 - share))));
    return { alpha, coverage: mean(shares), standardError: Math.sqrt(variance / orders) };
  });
  return {
    byAlpha,
    deviation: mean(byAlpha.map(({ alpha, coverage }) => Math.abs(coverage - alpha))),
    noise: Math.sqrt(2 / Math.PI) * mean(byAlpha.map(({ standardError }) => standardError)),
  };
}

/** The scores of coverage that every table has. */
export function coverageScores(
  predictions: Prediction[],
  alphas: number[],
): Pick<Scores, 'coverageDeviation' | 'coverageNoise' | 'coverageAt80'> {
  const { deviation, noise } = coverageOf(predictions, alphas);
  const coverageAt80 = mean(predictions.map((one) => covered(levelRange(one), HEADLINE_ALPHA)));
  return { coverageDeviation: deviation, coverageNoise: noise, coverageAt80 };
}

/** Mean pinball loss. Capping outcome and bounds alike, at a time by which the outcome is known, keeps it unbiased. */
export function cappedLoss(order: ObservedOrder, alphas: number[], bounds: number[], capSeconds: number): number {
  const actual = Math.min(order.latestSeconds, capSeconds);
  return mean(alphas.map((alpha, k) => pinball(alpha, actual, Math.min(bounds[k], capSeconds))));
}
