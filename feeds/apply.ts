import { hash } from 'node:crypto';
import { reportedOf, withFacts } from '../orders/lifecycle.js';
import type { Order, OrderEvent } from '../orders/order.js';
import { tidyReferences } from '../orders/references.js';
import type { OrderSchema } from '../orders/schema.js';
import { rankOf, stateOf } from '../orders/states.js';
import { Tracking } from '../orders/tracking.js';
import type { Facts, Snapshot } from './feed.js';
import { reconcile } from './parcels.js';

/** The JSON of `Order.feedState`. It is part of the order store's format. */
interface FeedState {
  /** Of the newest snapshot. */
  version: string;
  raw: OrderEvent[];
}

export const SHIPPING_ONLY =
  '"columns.deliveredAt" is Shopify\'s "Fulfilled at", so the feeds too count an order as delivered when it ships. To predict arrivals, start a new order store: see "Shipping or delivery" in docs/feeds.md.';

/** Shopify's export has no time of delivery. Real ones beside its times of shipping would make a model of neither. */
export function endsAtShipping({ columns }: Pick<OrderSchema, 'columns'>): boolean {
  return columns.deliveredAt.toLowerCase() === 'fulfilled at';
}

/** The order as delivered when its last parcel set out. One that has no parcel keeps what its file said. */
function closedAtShipping(order: Order): Order {
  const { parcels, originals } = new Tracking(order.placedAtMs, order.events);
  if (parcels.length === 0) return order;
  const starts = originals
    .filter(({ state }) => state !== 'cancelled')
    .map(({ events }) => events.find((event) => rankOf(stateOf(event)) > 0)?.atMs ?? Infinity);
  const lastMs = Math.max(...starts);
  const deliveredAtMs = Number.isFinite(lastMs) && !order.moreToShip ? lastMs : null;
  const own = reportedOf(order);
  const status = own.status === 'cancelled' ? own.status : deliveredAtMs === null ? 'open' : 'delivered';
  return withFacts(order, { status, deliveredAtMs, cancelledAtMs: own.cancelledAtMs }, order.events);
}

/** Sorts by time. Within one second the snapshot with more events is the later, and a hash settles the rest. */
function versionOf(snapshot: Snapshot, events: OrderEvent[]): string {
  const rest = `${String(events.length).padStart(4)} ${hash('sha256', JSON.stringify(snapshot)).slice(0, 8)}`;
  return `${new Date(snapshot.updatedAtMs).toISOString()} ${rest}`;
}

/** An older snapshot still tells of a cancellation, which is final, and of the deadline that stood at its time. */
function withSnapshot(order: Order, snapshot: Snapshot, isNewest: boolean, { mapped, deadline }: Rules): Order {
  const { placedAtMs, cancelledAtMs, moreToShip } = snapshot;
  const isTaken = ([name]: [string, unknown]): boolean =>
    isNewest ? mapped.includes(name) : name === deadline && name in order.features && name in snapshot.features;
  const kept = Object.entries(order.features).filter((entry) => !isTaken(entry));
  const own = reportedOf(order);
  return {
    ...order,
    ...(isNewest && { placedAtMs, moreToShip: moreToShip || undefined }),
    features: Object.fromEntries([...kept, ...Object.entries(snapshot.features).filter(isTaken)]),
    references: tidyReferences([...(order.references ?? []), ...snapshot.references]),
    reported: cancelledAtMs === null ? own : { status: 'cancelled', deliveredAtMs: own.deliveredAtMs, cancelledAtMs },
  };
}

/** `mapped` are the features that this feed sets. */
export type Rules = OrderSchema & { mapped: string[] };

/** An order after a message. The result is the same however the messages are repeated or ordered. */
export function applyFacts(stored: Order, { order: snapshot, events: added = [] }: Facts, rules: Rules): Order {
  const state: FeedState = stored.feedState ? JSON.parse(stored.feedState) : { version: '', raw: [] };
  const given = snapshot ? versionOf(snapshot, added) : '';
  const isNewest = given > state.version;
  const order = snapshot ? withSnapshot(stored, snapshot, isNewest, rules) : stored;
  const { events, raw } = reconcile({ events: order.events ?? [], raw: state.raw }, added, order.placedAtMs);
  const result = withFacts(order, reportedOf(order), events);
  const feedState = JSON.stringify({ version: isNewest ? given : state.version, raw } satisfies FeedState);
  return { ...(endsAtShipping(rules) ? closedAtShipping(result) : result), feedState };
}
