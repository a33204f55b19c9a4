import { mean, sorted } from '../../core/statistics.js';

/** The standard deviation of ranks that are spread evenly from 0 to 1. */
export const EVEN_DEVIATION = 0.29;

export function shareOf<Item>(items: Item[], test: (item: Item) => unknown): number {
  return items.length === 0 ? 0 : items.filter(test).length / items.length;
}

export function percent(share: number): string {
  return `${Math.round(100 * share)}%`;
}

/** For any number, the share of `values` below it, with ties counted half. */
export function rankAmong(values: number[]): (value: number) => number {
  const ascending = sorted(values);
  const countWhile = (holds: (value: number) => boolean): number => {
    let [low, high] = [0, ascending.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (holds(ascending[middle])) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return (value) => (countWhile((one) => one < value) + countWhile((one) => one <= value)) / (2 * ascending.length);
}

/** The least-squares line through the points, and their correlation, which is 0 where either is constant. */
export function lineThrough(xs: number[], ys: number[]): { slope: number; intercept: number; correlation: number } {
  const [meanX, meanY] = [mean(xs), mean(ys)];
  let [xx, xy, yy] = [0, 0, 0];
  for (let at = 0; at < xs.length; at++) {
    xx += (xs[at] - meanX) ** 2;
    xy += (xs[at] - meanX) * (ys[at] - meanY);
    yy += (ys[at] - meanY) ** 2;
  }
  const slope = xy / xx || 0;
  return { slope, intercept: meanY - slope * meanX, correlation: xy / Math.sqrt(xx * yy) || 0 };
}

export function ranksOf(values: number[]): number[] {
  return values.map(rankAmong(values));
}

export function rankCorrelation<Item>(items: Item[], xOf: (item: Item) => number, yOf: (item: Item) => number): number {
  return lineThrough(ranksOf(items.map(xOf)), ranksOf(items.map(yOf))).correlation;
}
