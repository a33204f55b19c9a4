import { DAY_MS, SECOND_MS } from '../../core/spans.js';
import { countAtMost } from '../../models/polyline.js';
import type { Moment } from '../data/moments.js';
import type { Dataset } from '../data/observed.js';

/** The last weeks are all "the present": over less, the network would take a few odd days for a trend. */
const PRESENT_MS = 21 * DAY_MS;
const AGE_SCALE = 2;

/**
 * The example age: how far in the past a moment lies, by the share of orders between it and the present. With this
 * input the network can put the habits of last winter down to last winter, and answer for the present.
 */
export function exampleAgeIn({ observed, asOfMs }: Dataset): (moment: Moment) => number {
  const placements = observed.map(({ placedAtMs }) => placedAtMs);
  const beforePresent = countAtMost(placements, asOfMs - PRESENT_MS);
  return ({ order, elapsedSeconds }) => {
    const before = countAtMost(placements, order.placedAtMs + elapsedSeconds * SECOND_MS);
    return (AGE_SCALE * Math.max(0, beforePresent - before)) / observed.length;
  };
}
