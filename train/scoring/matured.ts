import { mean } from '../../core/statistics.js';
import type { AchievedCoverage } from '../../models/scores.js';
import { covered, HEADLINE_ALPHA, levelRange, type Prediction } from './coverage.js';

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
