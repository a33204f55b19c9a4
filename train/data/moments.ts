import { hashUnit } from '../../core/hash.js';
import { SECOND_MS } from '../../core/spans.js';
import { SALTS } from '../salts.js';
import type { ObservedOrder } from './observed.js';

/** An order after some of its wait, at which it was still open. A wait of 0 is its placement. */
export interface Moment {
  order: ObservedOrder;
  elapsedSeconds: number;
}

export function placementsOf(observed: ObservedOrder[]): Moment[] {
  return observed.map((order) => ({ order, elapsedSeconds: 0 }));
}

/** Which part of an order's wait moments are drawn from, and how they thin out with its age. */
export interface Spread {
  /** At this age they are half as dense as at first. */
  halvingSeconds: number;
  longestSeconds: number;
  fromMs?: number;
  untilMs?: number;
}

/** To a power of √2, so that most nights draw the same moments as the night before. */
const rounded = (value: number): number => 2 ** (Math.round(2 * Math.log2(value)) / 2);

/**
 * About `count` moments, over the time that the orders spent open. Each order is asked about on a grid with a phase of
 * its own, for as long as it is open, so that when it is asked about says nothing of when it will come.
 */
export function momentsOf(observed: ObservedOrder[], count: number, spread: Spread, like = observed): Moment[] {
  const { longestSeconds, fromMs = -Infinity, untilMs = Infinity } = spread;
  const halvingSeconds = rounded(spread.halvingSeconds);
  const toGrid = (seconds: number): number => Math.log1p(Math.max(0, seconds) / halvingSeconds);
  const rangeOf = ({ placedAtMs, seconds }: ObservedOrder): [number, number] => {
    const start = toGrid((fromMs - placedAtMs) / SECOND_MS);
    return [start, Math.max(start, toGrid(Math.min(seconds, longestSeconds, (untilMs - placedAtMs) / SECOND_MS)))];
  };
  const step = rounded(like.map(rangeOf).reduce((sum, [start, end]) => sum + end - start, 0) / count);
  const moments: Moment[] = [];
  for (const order of step > 0 ? observed : []) {
    const [start, end] = rangeOf(order);
    for (let at = start + step * hashUnit(order.id, SALTS.moment); at < end; at += step) {
      moments.push({ order, elapsedSeconds: halvingSeconds * Math.expm1(at) });
    }
  }
  return moments;
}

/** The moment just after each of a `share` of the events, so that a stage which soon passes is learned too. */
export function eventMomentsOf(observed: ObservedOrder[], share: number): Moment[] {
  return observed.flatMap((order) =>
    (order.events ?? [])
      .map(({ atMs }) => ({ order, elapsedSeconds: (atMs - order.placedAtMs) / SECOND_MS }))
      .filter(({ elapsedSeconds }) => elapsedSeconds > 0 && elapsedSeconds < order.seconds)
      .filter((moment) => drawFor(moment, SALTS.event) < share),
  );
}

/** A number in [0, 1) that is fixed for a moment, and evenly spread over moments. */
export function drawFor({ order, elapsedSeconds }: Moment, salt: number): number {
  return (hashUnit(order.id, salt) + elapsedSeconds * Math.SQRT2) % 1;
}
