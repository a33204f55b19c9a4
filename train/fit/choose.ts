import { pinball } from '../network/loss.js';
import type { Case } from '../scoring/coverage.js';
import { DEFAULT_ALPHAS } from '../settings.js';
import { mean, quantileOf, sorted } from '../statistics.js';
import type { Ingredients } from './candidate.js';

/**
 * An addition may cost this much in a trial and still be kept. A short trial on shuffled orders cannot show all that
 * it is worth: history follows drift, and the clock keeps bounds off the night.
 */
const ALLOWANCE = 1.015;

/** Pinball loss on a scale that is plain time for short waits and log time for long ones, so no few orders decide. */
function comparableLoss(cases: Case[]): number {
  const typicalSeconds = Math.max(quantileOf(sorted(cases.map(({ sample }) => sample.seconds)), 0.5), 1);
  const losses = cases.flatMap(({ sample, distribution }) => {
    const scaled = (seconds: number): number => Math.log1p(Math.min(seconds, sample.watchedSeconds) / typicalSeconds);
    const actual = scaled(sample.latestSeconds);
    return DEFAULT_ALPHAS.map((alpha) => pinball(alpha, actual, scaled(distribution.boundSeconds(alpha, 0))));
  });
  return mean(losses);
}

/** Starts from the plain ingredients, and keeps each addition unless a trial network is clearly worse with it. */
export function choose(
  plain: Ingredients,
  additions: Partial<Ingredients>[],
  tryOut: (trial: Ingredients) => Case[],
): Ingredients {
  let best = { ingredients: plain, loss: comparableLoss(tryOut(plain)) };
  for (const addition of additions) {
    const ingredients = { ...best.ingredients, ...addition };
    const loss = comparableLoss(tryOut(ingredients));
    if (loss < ALLOWANCE * best.loss) best = { ingredients, loss };
  }
  return best.ingredients;
}
