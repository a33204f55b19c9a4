import { thinned } from '../../core/statistics.js';
import { type FeatureKind, type Order, orderAsOf } from '../order.js';

/** No sign counts on fewer orders than this. */
export const MIN_ORDERS = 8;
const SAMPLED_ORDERS = 4000;

export interface Feature {
  name: string;
  kind: FeatureKind;
  /** Among the features. */
  position: number;
}

/** The orders that tell something of waits, as they stood at one time. Each list is in order of placement. */
export interface Book {
  asOfMs: number;
  /** The last time that the records are known to cover. */
  recordedMs: number;
  all: Order[];
  /** These three are samples. */
  delivered: Order[];
  open: Order[];
  /** Open in the records too, so that nothing on them can have come from a delivery. */
  stillOpen: Order[];
}

export function bookAt(orders: Order[], asOfMs: number): Book {
  const all: Order[] = [];
  const stillOpen: Order[] = [];
  let recordedMs = asOfMs;
  for (const stored of orders.toSorted((one, other) => one.placedAtMs - other.placedAtMs)) {
    recordedMs = Math.max(recordedMs, stored.placedAtMs);
    const order = orderAsOf(stored, asOfMs);
    const isTelling = order.status === 'open' || (order.status === 'delivered' && waitMsOf(order) >= 0);
    if (order.placedAtMs > asOfMs || !isTelling) continue;
    all.push(order);
    if (stored.status === 'open') stillOpen.push(order);
  }
  const sample = (status: string): Order[] =>
    thinned(
      all.filter((order) => order.status === status),
      SAMPLED_ORDERS,
    );
  return {
    asOfMs,
    recordedMs,
    all,
    delivered: sample('delivered'),
    open: sample('open'),
    stillOpen: thinned(stillOpen, SAMPLED_ORDERS),
  };
}

/** NaN without a delivery time. */
export function waitMsOf({ placedAtMs, deliveredAtMs }: Order): number {
  return (deliveredAtMs ?? Number.NaN) - placedAtMs;
}

export function valueIn({ features }: Order, { name }: Feature): string | number | undefined {
  return Object.hasOwn(features, name) ? features[name] : undefined;
}

/** A number itself, or a time as milliseconds after placement. NaN if it is missing or a category. */
export function numberIn(order: Order, feature: Feature): number {
  const value = valueIn(order, feature);
  if (typeof value !== 'number') return Number.NaN;
  return feature.kind === 'time' ? value - order.placedAtMs : value;
}

export function withNumber(orders: Order[], feature: Feature): Order[] {
  return orders.filter((order) => !Number.isNaN(numberIn(order, feature)));
}
