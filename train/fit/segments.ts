import { hashUnit } from '../../core/hash.js';
import { groupBy, sum } from '../../core/statistics.js';
import { categoryOf } from '../../models/categories.js';
import { hazardOf } from '../../models/distribution.js';
import type { Segment } from '../../models/parameters.js';
import { countAtMost } from '../../models/polyline.js';
import { afterWait } from '../../orders/features.js';
import type { Moment } from '../data/moments.js';

/** A segment has few orders, so its rates are fitted for the ranges between these levels, and not between all quantiles. */
const RANGE_EDGES = [0.1, 0.3, 0.5, 0.65, 0.8, 0.9, 0.965].map((level) => hazardOf(level) + 1e-9);
const RANGES = RANGE_EDGES.length + 1;
const MIN_ROWS = 100;
const MAX_SEGMENTS = 16;
/** Deliveries of prior belief that a range needs no correction. */
const PRIOR = 5;
/** Chance gives a χ² of 1 for each range, and the worst of many segments about this. */
const CHANCE = 2;

/** For each interval between two quantiles: the deliveries expected of one order in it, and where it came, or −1. */
export interface Outcome extends Moment {
  expected: number[];
  seenIn: number;
}

interface Row {
  block: string;
  expected: number[];
  seenIn: number;
}

/** The rate of each range, drawn towards 1 by as much as chance explains (James–Stein). */
function fit(blocks: Row[][]): { rates: number[]; chiSquared: number } {
  const [seen, expected, excess] = [0, 0, 0].map(() => new Float64Array(RANGES));
  let variance = 0;
  for (const rows of blocks) {
    excess.fill(0);
    for (const row of rows) {
      for (let range = 0; range < RANGES; range++) {
        expected[range] += row.expected[range];
        excess[range] += Number(range === row.seenIn) - row.expected[range];
      }
      if (row.seenIn >= 0) seen[row.seenIn]++;
    }
    for (let range = 0; range < RANGES; range++) variance += excess[range] ** 2;
  }
  // The rows of a block vary as one.
  const designEffect = Math.max(1, variance / sum(expected) || 1);
  const prior = PRIOR * designEffect;
  const chiSquared = sum(seen.map((count, at) => (count - expected[at]) ** 2 / (expected[at] + prior))) / designEffect;
  const trusted = Math.max(0, 1 - (CHANCE * RANGES) / chiSquared);
  return { chiSquared, rates: Array.from(seen, (count, at) => ((count + prior) / (expected[at] + prior)) ** trusted) };
}

/**
 * Multicalibration. Levels that are true over all orders may be too late for one kind and too early for another. This
 * corrects the category value whose orders are furthest off, and then the next, for as long as one is off beyond chance.
 */
export function fitSegments(outcomes: Outcome[], features: string[], hazards: number[]): Segment[] {
  const rangeOf = hazards.map((hazard) => countAtMost(RANGE_EDGES, hazard));
  const rows = outcomes.map(({ order, elapsedSeconds, expected, seenIn }) => {
    const byRange = new Array<number>(RANGES).fill(0);
    for (let k = 0; k < expected.length; k++) byRange[rangeOf[k]] += expected[k];
    return {
      block: order.block,
      expected: byRange,
      seenIn: rangeOf[seenIn] ?? -1,
      order: afterWait(order, elapsedSeconds),
    };
  });
  let left = features.flatMap((feature) =>
    [...groupBy(rows, ({ order }) => categoryOf(order, feature))]
      .filter(([, some]) => some.length >= MIN_ROWS && some.length < rows.length)
      .map(([value, some]) => ({ feature, value, blocks: [...groupBy(some, ({ block }) => block).values()] })),
  );
  const segments: Segment[] = [];
  while (segments.length < MAX_SEGMENTS) {
    const [worst] = left.map((one) => ({ one, ...fit(one.blocks) })).sort((a, b) => b.chiSquared - a.chiSquared);
    if (!(worst?.chiSquared > CHANCE * RANGES)) break;
    const { feature, value, blocks } = worst.one;
    for (const { expected } of blocks.flat())
      for (let range = 0; range < RANGES; range++) expected[range] *= worst.rates[range];
    segments.push({ feature, hash: hashUnit(value), rates: rangeOf.map((range) => worst.rates[range]) });
    left = left.filter((one) => one !== worst.one);
  }
  return segments;
}
