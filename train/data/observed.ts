import { hashUnit } from '../../core/hash.js';
import { SECOND_MS } from '../../core/spans.js';
import { quantileOf, sorted, thinned } from '../../core/statistics.js';
import { Zone } from '../../core/zone.js';
import type { Order, Placement } from '../../orders/order.js';
import { SALTS } from '../salts.js';
import type { Wait } from './waits.js';

/** An order's outcome as it was known at some time. All spans count from placement. */
export interface ObservedOrder extends Placement {
  id: string;
  /** The orders of one block are held out together. It is the id, unless orders share their fates. */
  block: string;
  open: boolean;
  /** The wait until delivery, or the age of an open order. A date-only delivery gets an arbitrary time of its day. */
  seconds: number;
  /** The delivery lies between these. They differ only for a date-only delivery. */
  earliestSeconds: number;
  latestSeconds: number;
  /** For how long a delivery would have shown in the records. */
  watchedSeconds: number;
}

const DATE_ONLY_SHARE = 0.9;

/** The zone whose dates the deliveries are, where they have no time of day. */
export function findDayZone(orders: Order[], asOfMs: number, zones: string[]): string | null {
  const times = orders.flatMap(({ deliveredAtMs }) =>
    deliveredAtMs !== null && deliveredAtMs <= asOfMs ? deliveredAtMs : [],
  );
  const some = thinned(times, 1000);
  const fits = (name: string): boolean =>
    some.filter((atMs) => Zone.named(name).endOfDayMs(atMs) === atMs).length > DATE_ONLY_SHARE * some.length;
  return zones.find(fits) ?? null;
}

export function toObserved(
  { id, placedAtMs, deliveredAtMs, features, events }: Wait,
  asOfMs: number,
  dayZone: Zone | undefined,
): ObservedOrder {
  const latestMs = deliveredAtMs ?? asOfMs;
  const isDateOnly = deliveredAtMs !== null && dayZone?.endOfDayMs(latestMs) === latestMs;
  const lastSeenMs = events?.findLast(({ atMs }) => atMs < latestMs)?.atMs ?? placedAtMs;
  const earliestMs = isDateOnly ? Math.max(dayZone.startOfDayMs(latestMs), placedAtMs, lastSeenMs) : latestMs;
  const withinMs = isDateOnly ? Math.round(hashUnit(id, SALTS.timeOfDay) * (latestMs - earliestMs)) : 0;
  return {
    id,
    block: id,
    placedAtMs,
    features,
    events,
    open: deliveredAtMs === null,
    seconds: (earliestMs + withinMs - placedAtMs) / SECOND_MS,
    earliestSeconds: (earliestMs - placedAtMs) / SECOND_MS,
    latestSeconds: (latestMs - placedAtMs) / SECOND_MS,
    watchedSeconds: (asOfMs - placedAtMs) / SECOND_MS,
  };
}

export function longestDeliverySeconds(observed: ObservedOrder[]): number {
  return observed.reduce((longest, { open, latestSeconds }) => (open ? longest : Math.max(longest, latestSeconds)), 0);
}

/** The wait by which this share of the delivered orders came; open ones do not count. */
export function deliverySecondsAt(observed: ObservedOrder[], level: number): number {
  return quantileOf(sorted(observed.filter(({ open }) => !open).map(({ seconds }) => seconds)), level);
}
