import { groupBy, mean, sum } from '../../core/statistics.js';
import type { Distribution } from '../../models/distribution.js';
import type { Predictor } from '../../models/model.js';
import type { AchievedCoverage, Scores } from '../../models/scores.js';
import type { Moment } from '../data/moments.js';
import type { ObservedOrder } from '../data/observed.js';
import { pinball } from '../network/loss.js';

export const HEADLINE_ALPHA = 0.8;

/** An outcome, and what was predicted without it. */
export interface Prediction extends Moment {
  distribution: Distribution;
}

export function predictionAt(
  { order, elapsedSeconds }: Moment,
  predictor: Predictor,
  history?: Float32Array,
): Prediction {
  return { order, elapsedSeconds, distribution: predictor.distributionAfter(order, elapsedSeconds, history) };
}

interface Coverage {
  byAlpha: Scores['calibration'];
  deviation: number;
  /** The deviation to expect from a perfect model. */
  noise: number;
  designEffect: number;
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

/**
 * How many times as much a mean over these outcomes varies as one over independent ones would. The moments of one
 * order rise and fall together, and so do the orders of one block.
 */
function designEffectOf(predictions: Prediction[], ranges: [number, number][]): number {
  const levels = ranges.map(([low, high]) => (low + high) / 2);
  const centre = mean(levels);
  const blocks = [...groupBy(levels.keys(), (at) => predictions[at].order.block).values()];
  const together = sum(blocks.map((block) => sum(block.map((at) => levels[at] - centre)) ** 2));
  return Math.max(1, together / sum(levels.map((level) => (level - centre) ** 2)) || 1);
}

export function coverageOf(predictions: Prediction[], alphas: number[]): Coverage {
  const ranges = predictions.map(levelRange);
  const designEffect = designEffectOf(predictions, ranges);
  const byAlpha = alphas.map((alpha) => {
    const shares = ranges.map((range) => covered(range, alpha));
    // An order that counts in part varies less than one that is either in or out.
    const variance = Math.max(0, alpha * (1 - alpha) - mean(shares.map((share) => share * (1 - share))));
    return { alpha, coverage: mean(shares), standardError: Math.sqrt((designEffect * variance) / shares.length) };
  });
  return {
    byAlpha,
    designEffect,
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

type Matured = Pick<AchievedCoverage, 'judgedShare' | 'coverageAt80' | 'coverageDeviation'>;

/**
 * Coverage of the bounds whose time has passed. An order that came early waits for its bound like any other:
 * judging it at once, while late ones are still unjudged, would flatter the model.
 */
export function maturedCoverage(predictions: Prediction[], alphas: number[]): Matured {
  const judgedAt = (alpha: number): number[] =>
    predictions
      .filter(({ order, distribution }) => distribution.boundSeconds(alpha, 0) <= order.watchedSeconds)
      .map((one) => covered(levelRange(one), alpha));
  const gaps = alphas.flatMap((alpha) => {
    const shares = judgedAt(alpha);
    return shares.length > 0 ? Math.abs(mean(shares) - alpha) : [];
  });
  const headline = judgedAt(HEADLINE_ALPHA);
  return {
    judgedShare: headline.length / predictions.length,
    coverageAt80: headline.length > 0 ? mean(headline) : null,
    coverageDeviation: gaps.length > 0 ? mean(gaps) : null,
  };
}
