import { formatCount } from '../../cli/terminal.js';
import type { Figure } from '../figures.js';

export interface Run {
  perSecond: number;
  latenciesMs: number[];
  /** Replies other than 200, broken connections and timeouts. */
  errors: number;
}

/** A run that falls further short of its rate did not measure that rate. */
const MIN_SHARE_OF_RATE = 0.9;
const MAX_MEMORY_MB = 300;
/** One leaked 8 MB model in ten reloads would be several times this. */
const MAX_GROWTH_MB = 25;

export function quantile(values: number[], level: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(level * values.length) - 1)] ?? Number.NaN;
}

export function perSecond(rate: number): string {
  return `${formatCount(Math.round(rate))}/s`;
}

export function latencyFigure(name: string, run: Run, rate: number, maxP99Ms: number): Figure {
  const [p50, p99, max] = [0.5, 0.99, 1].map((level) => quantile(run.latenciesMs, level));
  const times = `p50 ${p50.toFixed(1)}, p99 ${p99.toFixed(1)}, max ${max.toFixed(0)} ms`;
  return {
    name,
    value: `${times} at ${perSecond(run.perSecond)}, ${run.errors} errors`,
    limit: `p99 ≤ ${maxP99Ms} ms, no errors`,
    holds: p99 <= maxP99Ms && run.errors === 0 && run.perSecond >= MIN_SHARE_OF_RATE * rate,
  };
}

/** Growth is the median of the last quarter of the reloads less that of the second; the first lets the heap settle. */
export function memoryFigures(peakMb: number, afterReloadsMb: number[], errors: number): Figure[] {
  const quarter = Math.max(1, Math.floor(afterReloadsMb.length / 4));
  const early = quantile(afterReloadsMb.slice(quarter, 2 * quarter), 0.5);
  const late = quantile(afterReloadsMb.slice(-quarter), 0.5);
  return [
    {
      name: 'resident memory, highest seen',
      value: `${peakMb.toFixed(0)} MB`,
      limit: `< ${MAX_MEMORY_MB} MB`,
      holds: peakMb < MAX_MEMORY_MB,
    },
    {
      name: `memory over ${afterReloadsMb.length} reloads`,
      value: `${early.toFixed(0)} MB, then ${late.toFixed(0)} MB, ${errors} errors`,
      limit: `growth ≤ ${MAX_GROWTH_MB} MB, no errors`,
      holds: late - early <= MAX_GROWTH_MB && errors === 0,
    },
  ];
}
