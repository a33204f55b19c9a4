import { sorted } from '../../core/statistics.js';
import { countAtMost } from '../../models/polyline.js';
import type { ObservedOrder } from './observed.js';

/** The distribution of all waits together, with open orders counted for as long as they were seen to wait. */
export class Survival {
  /** Each distinct value at which an order was delivered, ascending. */
  readonly values: number[] = [];
  /** The share delivered by each value (Kaplan–Meier). */
  readonly levels: number[] = [];
  /** The cumulative hazard at each value (Nelson–Aalen). */
  private readonly hazards: number[] = [];

  static of<Wait extends { open: boolean }>(waits: Wait[], measure: (wait: Wait) => number): Survival {
    const lengthsOf = (open: boolean): Float64Array => sorted(waits.filter((wait) => wait.open === open).map(measure));
    return new Survival(lengthsOf(false), lengthsOf(true));
  }

  private constructor(delivered: Float64Array, ages: Float64Array) {
    let waiting = 1;
    let hazard = 0;
    let younger = 0;
    for (let first = 0, next = 0; first < delivered.length; first = next) {
      const value = delivered[first];
      while (delivered[next] === value) next++;
      while (ages[younger] < value) younger++;
      const rate = (next - first) / (delivered.length + ages.length - first - younger);
      waiting *= 1 - rate;
      hazard += rate;
      this.values.push(value);
      this.levels.push(1 - waiting);
      this.hazards.push(hazard);
    }
  }

  /** The share of orders that are delivered within the longest wait seen. */
  get deliveredShare(): number {
    return this.levels.at(-1) ?? 0;
  }

  /** Undefined for a level that the deliveries never reach. */
  quantile(level: number): number | undefined {
    return this.values[countAtMost(this.levels, level - 1e-12)];
  }

  /** The quantile among the orders that do arrive. */
  deliveredQuantile(level: number): number {
    return this.quantile(level * this.deliveredShare) ?? 0;
  }

  levelAt(value: number): number {
    return this.levels[countAtMost(this.values, value) - 1] ?? 0;
  }

  hazardAt(value: number): number {
    const count = countAtMost(this.values, value);
    return count > 0 ? this.hazards[count - 1] : 0;
  }
}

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
