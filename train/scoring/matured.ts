import type { AchievedCoverage } from '../../models/scores.js';
import { mean } from '../statistics.js';
import { type Case, covered, HEADLINE_ALPHA, levelRange } from './coverage.js';

type Matured = Pick<AchievedCoverage, 'judgedShare' | 'coverageAt80' | 'coverageDeviation'>;

/**
 * Coverage of the bounds whose time has passed. An order that came early waits for its bound like any other:
 * judging it at once, while late ones are still unjudged, would flatter the model.
 */
export function maturedCoverage(cases: Case[], alphas: number[]): Matured {
  const judgedAt = (alpha: number): number[] =>
    cases
      .filter(({ sample, distribution }) => distribution.boundSeconds(alpha, 0) <= sample.watchedSeconds)
      .map((one) => covered(levelRange(one), alpha));
  const gaps = alphas.flatMap((alpha) => {
    const shares = judgedAt(alpha);
    return shares.length > 0 ? Math.abs(mean(shares) - alpha) : [];
  });
  const headline = judgedAt(HEADLINE_ALPHA);
  return {
    judgedShare: headline.length / cases.length,
    coverageAt80: headline.length > 0 ? mean(headline) : null,
    coverageDeviation: gaps.length > 0 ? mean(gaps) : null,
  };
}
