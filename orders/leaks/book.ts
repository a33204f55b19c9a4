import { groupBy, thinned } from '../../core/statistics.js';
import { type Vocabulary, wordsOf } from '../files/vocabulary.js';
import { orderAsOf } from '../lifecycle.js';
import type { FeatureKind, Order } from '../order.js';

/** No sign counts on fewer orders than this. */
export const MIN_ORDERS = 8;
const SAMPLED_ORDERS = 4000;
const MAX_MILESTONES = 6;

export interface Feature {
  name: string;
  kind: FeatureKind;
  /** Among the features. */
  position: number;
}

/** A part of a delivered order's wait. Its bounds are NaN where the order lacks one. */
export interface Span {
  name: string;
  boundsOf(order: Order): [startMs: number, endMs: number];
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
  /** The whole wait, and then its parts after and before each common event. */
  spans: Span[];
}

function spansOf(delivered: Order[]): Span[] {
  const events = groupBy(
    delivered.flatMap((order) => order.events ?? []),
    ({ event }) => event,
  );
  const common = [...events].sort((one, other) => other[1].length - one[1].length).slice(0, MAX_MILESTONES);
  const endMsOf = ({ deliveredAtMs }: Order): number => deliveredAtMs ?? Number.NaN;
  const parts = common.flatMap(([name]): Span[] => {
    const atMsOf = (order: Order): number => order.events?.find(({ event }) => event === name)?.atMs ?? Number.NaN;
    return [
      { name: `the time from "${name}" to delivery`, boundsOf: (order) => [atMsOf(order), endMsOf(order)] },
      { name: `the time from placement to "${name}"`, boundsOf: (order) => [order.placedAtMs, atMsOf(order)] },
    ];
  });
  return [{ name: 'the delivery time', boundsOf: (order) => [order.placedAtMs, endMsOf(order)] }, ...parts];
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
  const [delivered, open] = ['delivered', 'open'].map((wanted) =>
    thinned(
      all.filter(({ status }) => status === wanted),
      SAMPLED_ORDERS,
    ),
  );
  const spans = spansOf(delivered);
  return { asOfMs, recordedMs, all, delivered, open, stillOpen: thinned(stillOpen, SAMPLED_ORDERS), spans };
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

export function withValue(orders: Order[], feature: Feature): Order[] {
  return orders.filter((order) => valueIn(order, feature) !== undefined);
}

export function isCalled({ name }: Feature, ...vocabularies: Vocabulary[]): boolean {
  return vocabularies.some((words) => words.test(wordsOf(name)));
}
