import { hashUnit } from '../../core/hash.js';
import { SECOND_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import { type Order, orderAsOf, type Placement } from '../../orders/order.js';
import { SALTS } from '../salts.js';
import { sorted, thinned } from '../statistics.js';

/** An order's outcome as it was known at some time. All spans count from placement. */
export interface Sample extends Placement {
  id: string;
  open: boolean;
  /** The wait until delivery, or the age of an open order. A date-only delivery gets an arbitrary time of its day. */
  seconds: number;
  /** The delivery lies between these. They differ only for a date-only delivery. */
  earliestSeconds: number;
  latestSeconds: number;
  /** For how long a delivery would have shown in the records. */
  watchedSeconds: number;
}

export interface LeftOut {
  cancelled: number;
  deliveredBeforePlaced: number;
  deliveredAtUnknownTime: number;
  placedLater: number;
}

export interface Dataset {
  /** In order of placement, whatever order they came in. */
  samples: Sample[];
  asOfMs: number;
  /** The zone whose dates the deliveries are, where they have no time of day. */
  dayZone: string | null;
  leftOut: LeftOut;
}

const DATE_ONLY_SHARE = 0.9;

function findDayZone(orders: Order[], asOfMs: number, zones: string[]): string | null {
  const times = orders.flatMap(({ deliveredAtMs }) =>
    deliveredAtMs !== null && deliveredAtMs <= asOfMs ? deliveredAtMs : [],
  );
  const some = thinned(times, 1000);
  const fits = (name: string): boolean =>
    some.filter((atMs) => Zone.named(name).endOfDayMs(atMs) === atMs).length > DATE_ONLY_SHARE * some.length;
  return zones.find(fits) ?? null;
}

function reasonToLeaveOut({ placedAtMs, status, deliveredAtMs }: Order, asOfMs: number): keyof LeftOut | undefined {
  if (placedAtMs > asOfMs) return 'placedLater';
  if (status === 'cancelled') return 'cancelled';
  if (deliveredAtMs === null) return status === 'delivered' ? 'deliveredAtUnknownTime' : undefined;
  return deliveredAtMs < placedAtMs ? 'deliveredBeforePlaced' : undefined;
}

function toSample(
  { id, placedAtMs, deliveredAtMs, features }: Order,
  asOfMs: number,
  dayZone: Zone | undefined,
): Sample {
  const latestMs = deliveredAtMs ?? asOfMs;
  const isDateOnly = deliveredAtMs !== null && dayZone?.endOfDayMs(latestMs) === latestMs;
  const earliestMs = isDateOnly ? Math.max(dayZone.startOfDayMs(latestMs), placedAtMs) : latestMs;
  const withinMs = isDateOnly ? Math.round(hashUnit(id, SALTS.timeOfDay) * (latestMs - earliestMs)) : 0;
  return {
    id,
    placedAtMs,
    features,
    open: deliveredAtMs === null,
    seconds: (earliestMs + withinMs - placedAtMs) / SECOND_MS,
    earliestSeconds: (earliestMs - placedAtMs) / SECOND_MS,
    latestSeconds: (latestMs - placedAtMs) / SECOND_MS,
    watchedSeconds: (asOfMs - placedAtMs) / SECOND_MS,
  };
}

/** What the orders showed at `atMs`, and nothing later. `zones` are those in which a bare date may have been read. */
export function observe(orders: Order[], atMs: number, zones: string[]): Dataset {
  const dayZone = findDayZone(orders, atMs, zones);
  const zone = dayZone === null ? undefined : Zone.named(dayZone);
  // Dates alone say nothing of a day that is not over.
  const asOfMs = zone ? zone.startOfDayMs(atMs + 1) - 1 : atMs;
  const leftOut = { cancelled: 0, deliveredBeforePlaced: 0, deliveredAtUnknownTime: 0, placedLater: 0 };
  const samples: Sample[] = [];
  for (const order of orders) {
    const known = orderAsOf(order, asOfMs);
    const reason = reasonToLeaveOut(known, asOfMs);
    if (reason) leftOut[reason]++;
    else samples.push(toSample(known, asOfMs, zone));
  }
  samples.sort((a, b) => a.placedAtMs - b.placedAtMs || (a.id < b.id ? -1 : 1));
  return { samples, asOfMs, dayZone, leftOut };
}

/** Splits by a hash of the id: the `count` samples whose hashes are lowest, and the others. Both keep their order. */
export function splitByHash(samples: Sample[], count: number, salt: number): [Sample[], Sample[]] {
  const hashes = samples.map(({ id }) => hashUnit(id, salt));
  const limit = sorted(hashes)[Math.round(count)];
  return [samples.filter((_, index) => hashes[index] < limit), samples.filter((_, index) => hashes[index] >= limit)];
}

export function longestDeliverySeconds(samples: Sample[]): number {
  return samples.reduce((longest, { open, latestSeconds }) => (open ? longest : Math.max(longest, latestSeconds)), 0);
}
