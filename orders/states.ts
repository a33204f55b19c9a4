import { memoize } from '../core/memoize.js';

/** Where an order or a parcel stands, from the earliest to the latest. Of two scans at one time, the later state counts. */
export const STATES = [
  'preparing',
  'in_transit',
  'out_for_delivery',
  'failed_attempt',
  'exception',
  'returning',
  'lost',
  'ready_for_pickup',
  'delivered',
  'returned',
  'cancelled',
] as const;

export type State = (typeof STATES)[number];
export type OrderStatus = 'open' | 'delivered' | 'cancelled';

/** These cancel a parcel, and never its order. */
const VOIDED_LABEL = ['label_voided', 'label_cancelled', 'label_canceled', 'voided'];

/** The names that mean a state with no configuration, beside its own. */
const USUAL_NAMES: Record<State, string[]> = {
  preparing: ['label_created', 'label_printed', 'label_purchased', 'pre_transit', 'info_received'],
  in_transit: ['shipped', 'dispatched', 'despatched', 'picked_up', 'carrier_picked_up'],
  out_for_delivery: [],
  failed_attempt: ['delivery_failed', 'failed_delivery', 'attempted_delivery', 'delivery_attempted', 'attempt_failed'],
  exception: ['delivery_exception', 'delayed', 'damaged'],
  returning: ['return_to_sender', 'returning_to_sender', 'rto', 'rto_initiated', 'rto_in_transit'],
  lost: ['lost_in_transit'],
  ready_for_pickup: ['available_for_pickup', 'ready_for_collection', 'ready_to_collect'],
  delivered: [],
  returned: ['returned_to_sender', 'rto_delivered'],
  cancelled: ['canceled', ...VOIDED_LABEL],
};

const BY_NAME = new Map(STATES.flatMap((state) => [state, ...USUAL_NAMES[state]].map((name) => [name, state])));
const RANKS = new Map(STATES.map((state, rank) => [state, rank]));

/** `Out for delivery` and `out-for-delivery` are `out_for_delivery`. */
export const snakeCase = memoize(1000, (name: string): string =>
  name
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, '_'),
);

export function usualState(name: string): State | undefined {
  return BY_NAME.get(name) ?? BY_NAME.get(snakeCase(name));
}

/** Undefined for an event that leaves the state as it was. */
export function stateOf(event: { event: string; state?: State }): State | undefined {
  return event.state ?? usualState(event.event);
}

export function isVoidedLabel(name: string): boolean {
  return VOIDED_LABEL.includes(snakeCase(name));
}

/** A state's place in `STATES`; −1 for none. */
export function rankOf(state: State | undefined): number {
  return state === undefined ? -1 : (RANKS.get(state) as number);
}

export function statusOf(state: State | undefined): OrderStatus {
  if (state === 'delivered' || state === 'ready_for_pickup') return 'delivered';
  return state === 'cancelled' || state === 'returned' ? 'cancelled' : 'open';
}

/** Whether a parcel in this state is no longer on its way to the customer, so that it has no date. */
export function hasEnded(state: State | undefined): boolean {
  return rankOf(state) >= rankOf('returning');
}
