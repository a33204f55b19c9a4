import { groupBy, thinned } from '../../core/statistics.js';
import { orderAsOf } from '../lifecycle.js';
import type { FeatureKind, Order } from '../order.js';

/** No sign counts on fewer orders than this. */
export const MIN_ORDERS = 8;
const SAMPLED_ORDERS = 4000;
const MAX_MILESTONES = 6;

/** A feature, whose `position` is among the features. */
export class Feature {
  constructor(
    readonly name: string,
    readonly kind: FeatureKind,
    readonly position: number,
  ) {}

  readonly valueIn = ({ features }: Order): string | number | undefined =>
    Object.hasOwn(features, this.name) ? features[this.name] : undefined;
  readonly isMissing = (order: Order): boolean => this.valueIn(order) === undefined;
  readonly filledIn = (orders: Order[]): Order[] => orders.filter((order) => !this.isMissing(order));
  /** A number itself, or a time as milliseconds after placement. NaN if it is missing. */
  readonly numberIn = (order: Order): number =>
    Number(this.valueIn(order)) - (this.kind === 'time' ? order.placedAtMs : 0);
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
  const all = delivered.flatMap((order) => order.events ?? []);
  const events = groupBy(all, ({ event }) => event);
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
  const sample = (some: Order[], wanted: string): Order[] => {
    const fitting = some.filter(({ status }) => status === wanted);
    return thinned(fitting, SAMPLED_ORDERS);
  };
  const [delivered, open] = [sample(all, 'delivered'), sample(all, 'open')];
  return { asOfMs, recordedMs, all, delivered, open, stillOpen: sample(stillOpen, 'open'), spans: spansOf(delivered) };
}

/** NaN without a delivery time. */
export function waitMsOf({ placedAtMs, deliveredAtMs }: Order): number {
  return (deliveredAtMs ?? Number.NaN) - placedAtMs;
}
