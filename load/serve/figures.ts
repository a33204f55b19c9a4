import { formatCount } from '../../cli/terminal.js';
import { quantileOf, sorted } from '../../core/statistics.js';
import type { Figure } from '../figures.js';

interface Latencies {
  p50Ms: number;
  p99Ms: number;
  maxMs: number;
}

export interface Run extends Latencies {
  perSecond: number;
  /** Replies other than 200, broken connections and timeouts. */
  errors: number;
}

/** The constant route and the lookups, measured one after the other. */
export interface Round {
  constant: Run;
  /** The share of one core that the constant route's server used meanwhile. */
  busyShare: number;
  lookups: Run;
}

const MIN_RATIO = 0.5;
/** A server that uses less is waiting for its client or for the machine, and the figure would be their limit. */
const MIN_BUSY_SHARE = 0.95;
/** A run that falls further short of its rate did not measure that rate. */
const MIN_SHARE_OF_RATE = 0.9;
const MAX_MEMORY_MB = 300;
/** One leaked 8 MB model in ten reloads would be several times this. */
const MAX_GROWTH_MB = 25;

function median(values: number[]): number {
  return quantileOf(sorted(values), 0.5);
}

/** All 0 if there was no reply; the run then misses its rate. */
export function summarise(latenciesMs: number[]): Latencies {
  const ascending = sorted(latenciesMs);
  const [p50Ms, p99Ms, maxMs] = [0.5, 0.99, 1].map((level) => quantileOf(ascending, level) ?? 0);
  return { p50Ms, p99Ms, maxMs };
}

function perSecond(rate: number): string {
  return `${formatCount(Math.round(rate))}/s`;
}

export function describeRun({ p50Ms, p99Ms, maxMs, errors, perSecond: rate }: Run): string {
  return `p50 ${p50Ms.toFixed(1)}, p99 ${p99Ms.toFixed(1)}, max ${maxMs.toFixed(0)} ms at ${perSecond(rate)}, ${errors} errors`;
}

export function latencyFigure(name: string, run: Run, rate: number, maxP99Ms: number): Figure {
  return {
    name,
    value: describeRun(run),
    limit: `p99 ≤ ${maxP99Ms} ms, no errors`,
    holds: run.p99Ms <= maxP99Ms && run.errors === 0 && run.perSecond >= MIN_SHARE_OF_RATE * rate,
  };
}

/** Each is that of the median round. */
export function throughputFigures(rounds: Round[]): Figure[] {
  const typical = (pick: (round: Round) => number): number => median(rounds.map(pick));
  const busyShare = typical((round) => round.busyShare);
  const ratio = typical(({ lookups, constant }) => lookups.perSecond / constant.perSecond);
  const errors = rounds.reduce((sum, { lookups, constant }) => sum + lookups.errors + constant.errors, 0);
  return [
    {
      name: 'a constant Fastify route, at most',
      value: `${perSecond(typical(({ constant }) => constant.perSecond))}, ${(100 * busyShare).toFixed(0)}% busy`,
      limit: `≥ ${100 * MIN_BUSY_SHARE}% busy`,
      holds: busyShare >= MIN_BUSY_SHARE,
    },
    {
      name: 'lookups, at most',
      value: `${perSecond(typical(({ lookups }) => lookups.perSecond))}, ${ratio.toFixed(2)} of that, ${errors} errors`,
      limit: `≥ ${MIN_RATIO}, no errors`,
      holds: ratio >= MIN_RATIO && errors === 0,
    },
  ];
}

/** Growth is the median of the last quarter of the reloads less that of the second; the first lets the heap settle. */
export function memoryFigures(peakMb: number, afterReloadsMb: number[], errors: number): Figure[] {
  const quarter = Math.max(1, Math.floor(afterReloadsMb.length / 4));
  const early = median(afterReloadsMb.slice(quarter, 2 * quarter));
  const late = median(afterReloadsMb.slice(-quarter));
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
