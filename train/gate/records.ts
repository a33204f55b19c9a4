import { DAY_MS } from '../../core/spans.js';
import { quantileOf, sorted } from '../../core/statistics.js';
import type { ModelInfo } from '../../models/info.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import type { FeatureKinds, Order } from '../../orders/order.js';
import { hasEnded, stateOf } from '../../orders/states.js';
import { toWait, type Wait } from '../data/waits.js';

export type Delivered = Order & { deliveredAtMs: number };

/** The settings that say what the orders mean. */
export interface Business {
  features: FeatureKinds;
  timeZone: string;
  notBefore?: string;
  /** Local dates on which nothing need be delivered. */
  holidays: string[];
}

/** Tonight's orders as training sees them at the as-of time. They may be a uniform sample, so rules rest on shares. */
export interface Records extends Business {
  asOfMs: number;
  /** In order of placement. */
  orders: Order[];
  /** In order of delivery. */
  delivered: Delivered[];
  /** The waits of the recent deliveries, ascending. */
  waitsMs: Float64Array;
}

/** What the live model says of its data. One of release 1 has only the count. */
export type LastNight = Pick<ModelInfo, 'openOrders' | 'filledShares' | 'profile'>;

export const WEEK_MS = 7 * DAY_MS;
/** Long enough that one closed or frantic week is a minority. */
const RECENT_MS = 4 * WEEK_MS;
const MIN_RECENT = 200;

/** The end of a list that is in order of `timeOf`: what lies within `spanMs` of its last, and at least `count` items. */
export function latest<Item>(
  items: Item[],
  timeOf: (item: Item) => number,
  spanMs = RECENT_MS,
  count = MIN_RECENT,
): Item[] {
  const lastBefore = items.findLastIndex((item) => timeOf(item) < timeOf(items[items.length - 1]) - spanMs);
  return items.slice(Math.max(0, Math.min(lastBefore + 1, items.length - count)));
}

export const placedMsOf = (order: Order): number => order.placedAtMs;
export const deliveredMsOf = (order: Delivered): number => order.deliveredAtMs;
export const waitMsOf = (order: Delivered): number => order.deliveredAtMs - order.placedAtMs;

/** An event that ends a wait is judged as a delivery, whichever way the shop reports it. */
function withStagesAlone(wait: Wait): Wait {
  const events = wait.events?.filter((event) => !event.isMarker && !hasEnded(stateOf(event)));
  return { ...wait, events: events?.length ? events : undefined };
}

export function recordsAt(stored: Order[], asOfMs: number, business: Business): Records {
  const { features, timeZone, holidays, notBefore } = business;
  const orders = stored
    .map((order) => toWait(orderAsOf(order, asOfMs), notBefore))
    .filter(({ placedAtMs }) => placedAtMs <= asOfMs)
    .map(withStagesAlone)
    .sort((a, b) => a.placedAtMs - b.placedAtMs);
  const delivered = orders
    .filter((order): order is Delivered => order.deliveredAtMs !== null)
    .sort((a, b) => a.deliveredAtMs - b.deliveredAtMs);
  const waitsMs = sorted(latest(delivered, deliveredMsOf).map(waitMsOf));
  return { features, timeZone, holidays, asOfMs, orders, delivered, waitsMs };
}

/** The time of the last placement, delivery or event. */
export function lastWrittenMs({ orders, delivered }: Records): number {
  return orders.reduce(
    (lastMs, { placedAtMs, events }) => Math.max(lastMs, placedAtMs, events?.at(-1)?.atMs ?? -Infinity),
    delivered.at(-1)?.deliveredAtMs ?? -Infinity,
  );
}

/** Older open orders are mostly ones that will never come, and say nothing of how fresh the records are. */
export function longestUsualWaitMs({ waitsMs }: Records): number {
  return Math.max(WEEK_MS, quantileOf(waitsMs, 0.9) ?? 0);
}

export function shareOf<Item>(items: Item[], test: (item: Item) => boolean): number {
  return items.filter(test).length / Math.max(items.length, 1);
}

export function percent(share: number): string {
  return `${Math.round(100 * share)}%`;
}
