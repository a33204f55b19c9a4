export const FEATURE_KINDS = ['category', 'number', 'time'] as const;
export type FeatureKind = (typeof FEATURE_KINDS)[number];
export type FeatureKinds = Record<string, FeatureKind>;

/** A category is a string, a number a finite number, and a time epoch milliseconds. A missing value has no key. */
export type Features = Record<string, string | number>;

/**
 * A category's one spelling. A data frame or a decimal column writes the whole number 2 as `2.0`, where JSON has `2`.
 * All else stays as written, since `007` and `1.10` may be codes.
 */
export function plainCategory(text: string): string {
  return text.endsWith('0') ? text.replace(/^(0|-?[1-9]\d*)\.0+$/, '$1') : text;
}

export type OrderStatus = 'open' | 'delivered' | 'cancelled';

export const MAX_ID_LENGTH = 256;

/** Something that happened to an order on its way, such as `shipped`. */
export interface OrderEvent {
  event: string;
  atMs: number;
  place?: string;
}

/**
 * A date with no time of day means some time that day. As a placement it is kept as the local day's first
 * millisecond, and anywhere else as its last, so that a same-day delivery is not negative and no bound is a day early.
 */
export interface Order {
  id: string;
  placedAtMs: number;
  status: OrderStatus;
  /** Null on a delivered order when the time is unknown. */
  deliveredAtMs: number | null;
  /** Null on a cancelled order when the time is unknown. */
  cancelledAtMs: number | null;
  features: Features;
  /** By time, then name, then place, each once. An order with none has no key. */
  events?: OrderEvent[];
}

/** All that a model may see of an order: nothing of its outcome. */
export type Placement = Pick<Order, 'placedAtMs' | 'features' | 'events'>;

function withoutLaterEvents(order: Order, atMs: number): Order {
  if (!order.events || order.events.every((event) => event.atMs <= atMs)) return order;
  const { events, ...rest } = order;
  const known = events.filter((event) => event.atMs <= atMs);
  return known.length > 0 ? { ...rest, events: known } : rest;
}

/** The order as it stood at `atMs`. An outcome whose time is unknown counts as always known. */
export function orderAsOf(stored: Order, atMs: number): Order {
  const order = withoutLaterEvents(stored, atMs);
  const deliveredLater = order.deliveredAtMs !== null && order.deliveredAtMs > atMs;
  const cancelledLater = order.cancelledAtMs !== null && order.cancelledAtMs > atMs;
  if (!deliveredLater && !cancelledLater) return order;
  const deliveredAtMs = deliveredLater ? null : order.deliveredAtMs;
  const cancelledAtMs = cancelledLater ? null : order.cancelledAtMs;
  const stillStands = order.status === 'cancelled' ? !cancelledLater : !deliveredLater;
  const earlierStatus = deliveredAtMs === null ? 'open' : 'delivered';
  return { ...order, status: stillStands ? order.status : earlierStatus, deliveredAtMs, cancelledAtMs };
}
