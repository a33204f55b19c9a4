import type { OrderStatus, State } from './states.js';

export type { OrderStatus };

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

export const MAX_ID_LENGTH = 256;

/** Something that happened to an order on its way, such as `shipped`. */
export interface OrderEvent {
  event: string;
  atMs: number;
  place?: string;
  /** A tracking number, or any other id. An event without one is about the whole order. */
  parcel?: string;
  /** Values that hold from this event on. Null means missing. */
  features?: Record<string, Features[string] | null>;
  /** Set where the configuration gives the name another meaning than its usual one. Read it with `stateOf`. */
  state?: State;
}

export interface Outcome {
  status: OrderStatus;
  /** Null on a delivered order when the time is unknown. */
  deliveredAtMs: number | null;
  /** Null on a cancelled order when the time is unknown. */
  cancelledAtMs: number | null;
}

/** What the shop itself says of an order. `state` is there if its status word says more than `status` does. */
export type ReportedOutcome = Outcome & { state?: State };

/**
 * An order's facts, and the outcome that follows from them. `orders/lifecycle.ts` works that out.
 *
 * A date with no time of day means some time that day. As a placement it is kept as the local day's first
 * millisecond, and anywhere else as its last, so that a same-day delivery is not negative and no bound is a day early.
 */
export interface Order extends Outcome {
  id: string;
  placedAtMs: number;
  /** As last written. Events may lay other values over these: see `featuresAt`. */
  features: Features;
  /** Sorted by `tidyEvents`. An order with none has no key. */
  events?: OrderEvent[];
  /** Left out where it is the same as the order's outcome. */
  reported?: ReportedOutcome;
  /** True keeps the order open. False says that it once was true. */
  moreToShip?: boolean;
  /** Other ids of the order, sorted. */
  references?: string[];
  /** What the feeds keep so that an old message undoes nothing. Only they read it, and a write without it leaves it be. */
  feedState?: string;
}

/** An order from a file, perhaps with a checksum of its rows, by which the next import knows them. */
export type ImportedOrder = Order & { checksum?: number };

/** An event as a model sees it. A marker adds to what is known of the order, and leaves its stage as it was. */
export type WaitEvent = OrderEvent & { isMarker?: boolean };

/** All that a model may see of an order: nothing of its outcome. `orders/wait.ts` makes one. */
export interface Placement {
  placedAtMs: number;
  features: Features;
  events?: WaitEvent[];
  /** Where `features` are those of a later time: the ones at the start, by which history is kept. */
  firstFeatures?: Features;
}
