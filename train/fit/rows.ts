import { DAY_MS, SECOND_MS } from '../../core/spans.js';
import { clamp, sum } from '../../core/statistics.js';
import { countAtMost } from '../../models/polyline.js';
import type { Dataset } from '../data/dataset.js';
import { eventMomentsOf, type Moment, momentsOf, placementsOf } from '../data/moments.js';
import { deliverySecondsAt, longestDeliverySeconds, type ObservedOrder } from '../data/observed.js';

/** For each order, so many rows are drawn from the time that orders spent open, and so many from just after events. */
const WAITING_ROWS = 1;
const EVENT_ROWS = 0.2;
/** Few orders with events give more rows each, since each moment of their way teaches something. */
const MIN_WAITING_ROWS = 20_000;
const MAX_ROWS_AN_ORDER = 4;
/** Moments thin out past the wait by which this share of deliveries are made, or the never delivered would crowd out all others. */
const THINNING_LEVEL = 0.98;

/** The moments that the network learns from: every placement, and with events some of each wait. `learning` sets their density. */
export function trainingMoments(observed: ObservedOrder[], learning: ObservedOrder[], hasEvents: boolean): Moment[] {
  if (!hasEvents) return placementsOf(observed);
  const orders = learning.length;
  const spread = {
    halvingSeconds: Math.max(deliverySecondsAt(learning, THINNING_LEVEL), 1),
    longestSeconds: longestDeliverySeconds(learning),
  };
  const wanted = clamp(MIN_WAITING_ROWS, WAITING_ROWS * orders, MAX_ROWS_AN_ORDER * orders);
  const waiting = momentsOf(observed, wanted, spread, learning);
  const events = sum(learning.map((order) => order.events?.length ?? 0));
  const afterEvents = eventMomentsOf(observed, (EVENT_ROWS * orders) / events);
  return [...placementsOf(observed), ...waiting, ...afterEvents];
}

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
