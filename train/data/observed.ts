import { hashUnit } from '../../core/hash.js';
import { SECOND_MS } from '../../core/spans.js';
import { quantileOf, sorted, thinned } from '../../core/statistics.js';
import { Zone } from '../../core/zone.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import type { Order, Placement } from '../../orders/order.js';
import { SALTS } from '../salts.js';
import type { ColumnStore } from './column-store.js';
import { misdatedAmong } from './misdated.js';
import { type NeverArrived, neverArrivedByStage, toWait, type Wait, withFormerMoreToShip } from './waits.js';

/** An order's outcome as it was known at some time. All spans count from placement. */
export interface ObservedOrder extends Placement {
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
  neverArrived: number;
  deliveredBeforePlaced: number;
  deliveredAtUnknownTime: number;
  placedLater: number;
  misdated: number;
}

export interface Dataset {
  /** The same orders as `observed`, and those left out, as they are stored. */
  orders: Order[];
  /** The orders that the network learns from, in order of placement: all of them, or a sample of a great many. */
  observed: ObservedOrder[];
  asOfMs: number;
  /** The zone whose dates the deliveries are, where they have no time of day. */
  dayZone: string | null;
  /** Every order, for the history. */
  columnStore: ColumnStore;
  /** For each row of the column store, in seconds: Infinity if it is open, and NaN if it is left out. */
  waits: Float32Array;
  orderCount: number;
  openCount: number;
  leftOut: LeftOut;
  neverArrived: NeverArrived[];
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

function reasonToLeaveOut(
  { placedAtMs, status, deliveredAtMs, neverArrived }: Wait,
  asOfMs: number,
): keyof LeftOut | undefined {
  if (placedAtMs > asOfMs) return 'placedLater';
  if (status === 'cancelled') return neverArrived ? 'neverArrived' : 'cancelled';
  if (deliveredAtMs === null) return status === 'delivered' ? 'deliveredAtUnknownTime' : undefined;
  return deliveredAtMs < placedAtMs ? 'deliveredBeforePlaced' : undefined;
}

function toObserved(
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

/** Goes through every row of the column store, to find those that count and what stood in them at the as-of time. */
function waitsOf(
  columnStore: ColumnStore,
  asOfMs: number,
  reasonOf: (order: Wait) => keyof LeftOut | undefined,
): Pick<Dataset, 'waits' | 'leftOut' | 'orderCount' | 'openCount'> {
  const leftOut = {
    cancelled: 0,
    neverArrived: 0,
    deliveredBeforePlaced: 0,
    deliveredAtUnknownTime: 0,
    placedLater: 0,
    misdated: 0,
  };
  const waits = new Float32Array(columnStore.length).fill(Number.NaN);
  let [orderCount, openCount] = [0, 0];
  for (let row = 0; row < columnStore.length; row++) {
    const known = orderAsOf(columnStore.outcome(row), asOfMs);
    const reason = reasonOf(known);
    if (reason) {
      leftOut[reason]++;
      continue;
    }
    orderCount++;
    if (known.deliveredAtMs === null) openCount++;
    waits[row] = ((known.deliveredAtMs ?? Infinity) - known.placedAtMs) / SECOND_MS;
  }
  return { waits, leftOut, orderCount, openCount };
}

/**
 * What the orders showed at `atMs`, and nothing later. `orders` are some or all of those in the column store, and `zones`
 * are those in which a bare date may have been read.
 */
export function observe(orders: Order[], columnStore: ColumnStore, atMs: number, zones: string[]): Dataset {
  const dayZone = findDayZone(orders, atMs, zones);
  const zone = dayZone === null ? undefined : Zone.named(dayZone);
  // Dates alone say nothing of a day that is not over.
  const asOfMs = zone ? zone.startOfDayMs(atMs + 1) - 1 : atMs;
  const saysMoreToShip = orders.some(({ moreToShip }) => moreToShip !== undefined);
  const known = orders.map((order) => orderAsOf(saysMoreToShip ? withFormerMoreToShip(order) : order, asOfMs));
  const waits = known.map((order) => toWait(order, columnStore.notBefore));
  const isMisdated = misdatedAmong(waits, asOfMs);
  const reasonOf = (wait: Wait): keyof LeftOut | undefined =>
    reasonToLeaveOut(wait, asOfMs) ?? (isMisdated(wait) ? 'misdated' : undefined);
  const observed = waits.filter((wait) => !reasonOf(wait)).map((wait) => toObserved(wait, asOfMs, zone));
  observed.sort((a, b) => a.placedAtMs - b.placedAtMs || (a.id < b.id ? -1 : 1));
  return {
    orders,
    observed,
    asOfMs,
    dayZone,
    columnStore,
    neverArrived: neverArrivedByStage(known),
    ...waitsOf(columnStore, asOfMs, reasonOf),
  };
}

export function longestDeliverySeconds(observed: ObservedOrder[]): number {
  return observed.reduce((longest, { open, latestSeconds }) => (open ? longest : Math.max(longest, latestSeconds)), 0);
}

/** The wait by which this share of the delivered orders came; open ones do not count. */
export function deliverySecondsAt(observed: ObservedOrder[], level: number): number {
  return quantileOf(sorted(observed.filter(({ open }) => !open).map(({ seconds }) => seconds)), level);
}
