import type { ObservedOrder } from '../data/observed.js';
import { Survival } from '../data/survival.js';

/** One distribution for all orders alike. */
export function baselineOf(training: ObservedOrder[]): Survival {
  return Survival.of(training, ({ latestSeconds }) => latestSeconds);
}

export function baselineBounds(baseline: Survival, alphas: number[], elapsedSeconds: number): number[] {
  const reached = elapsedSeconds > 0 ? baseline.levelAt(elapsedSeconds) : 0;
  return alphas.map((alpha) =>
    Math.max(baseline.quantile(reached + alpha * (1 - reached)) ?? Infinity, elapsedSeconds),
  );
}
