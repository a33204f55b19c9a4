import { medianOf, quantileOf, sorted, sum } from '../../core/statistics.js';
import { type Figure, figure, ratioFigure, rounded } from '../figures.js';
import type { Run } from '../traffic.js';
import type { Saturation } from './saturate.js';

/** A run that falls further short of its rate did not measure that rate. */
const MIN_SHARE_OF_RATE = 0.9;
/** A server that uses less of a core is waiting for its client or for the machine, and the figure would be their limit. */
const MIN_BUSY_SHARE = 0.95;
/** One leaked 8 MB model in ten reloads would be several times this. */
const MAX_GROWTH_MB = 25;

export function p99Of({ latenciesMs }: Run): number {
  return quantileOf(sorted(latenciesMs), 0.99);
}

/** All the runs as one. With no `maxP99Ms` it is not judged. */
export function latencyFigure(name: string, runs: Run[], rate: number, maxP99Ms?: number): Figure {
  const ascending = sorted(runs.flatMap(({ latenciesMs }) => latenciesMs));
  const [p50, p99, max] = [0.5, 0.99, 1].map((level) => quantileOf(ascending, level));
  const perSecond = Math.min(...runs.map((run) => run.perSecond));
  const errors = sum(runs.map(({ failures }) => failures.length));
  const value = `p50 ${rounded(p50)}, p99 ${rounded(p99)}, max ${rounded(max)} ms at ${rounded(perSecond)}/s, ${errors} errors`;
  if (maxP99Ms === undefined) return { name, value };
  const holds = p99 <= maxP99Ms && errors === 0 && perSecond >= MIN_SHARE_OF_RATE * rate;
  return { name, value, limit: `p99 ≤ ${maxP99Ms} ms, no errors`, holds };
}

export function errorsFigure(name: string, runs: Saturation[]): Figure {
  const where = `errors of ${name}, at ${rounded(medianOf(runs.map(({ perSecond }) => perSecond)))}/s`;
  return figure(where, sum(runs.map(({ errors }) => errors)), '', ['≤', 0]);
}

/** `rounds` has those of the lookups, and those of the constant route. */
export function throughputFigures(rounds: Saturation[][], busyShares: number[]): Figure[] {
  return [
    figure('the constant route was busy for', 100 * medianOf(busyShares), '%', ['≥', 100 * MIN_BUSY_SHARE]),
    ratioFigure("lookups a second, against the constant route's", rounds, (run) => run.perSecond, ['≥', 0.5]),
    errorsFigure('lookups', rounds[0]),
    errorsFigure('the constant route', rounds[1]),
  ];
}

/** Growth is the median of the last quarter of the reloads less that of the second; the first lets the heap settle. */
export function memoryFigures(peakMb: number, afterReloadsMb: number[]): Figure[] {
  const quarter = Math.max(1, Math.floor(afterReloadsMb.length / 4));
  const growthMb = medianOf(afterReloadsMb.slice(-quarter)) - medianOf(afterReloadsMb.slice(quarter, 2 * quarter));
  return [
    figure('resident memory, highest seen', peakMb, ' MB', ['<', 300]),
    figure(`its growth over ${afterReloadsMb.length} reloads`, growthMb, ' MB', ['≤', MAX_GROWTH_MB]),
  ];
}
