import { isRevision, tidyEvents } from './events.js';
import type { Order, OrderEvent, Outcome, ReportedOutcome } from './order.js';
import { hasEnded, isVoidedLabel, rankOf, type State, stateOf, statusOf } from './states.js';
import type { Statuses } from './statuses.js';
import { isOldScan, type Parcel, slowestOf, Tracking } from './tracking.js';

/** Where an order stands. */
export interface Progress extends Outcome {
  state: State;
  parcels: Parcel[];
}

/** The states that the customer must hear of, whatever the order's other parcels are doing. The worst is first. */
const TROUBLE: State[] = ['lost', 'returning', 'exception', 'failed_attempt'];

function latestOf(times: (number | null)[]): number | null {
  return times.includes(null) ? null : Math.max(...(times as number[]));
}

/** What the events alone say. An order has arrived when its last live parcel has, and there is no more to ship. */
function tracked(tracking: Tracking, moreToShip: boolean): Progress {
  const { live, parcels, cancelledAtMs } = tracking;
  const arrived = live.filter(({ state }) => statusOf(state) === 'delivered');
  const open = live.filter(({ state }) => statusOf(state) === 'open');
  const progress = (state: State, deliveredAtMs: number | null = null, returnedAtMs: number | null = null): Progress =>
    cancelledAtMs === null || state === 'returned'
      ? { state, status: statusOf(state), deliveredAtMs, cancelledAtMs: returnedAtMs, parcels }
      : { state: 'cancelled', status: 'cancelled', deliveredAtMs, cancelledAtMs, parcels };
  if (open.length > 0 || live.length === 0 || moreToShip) {
    const state = TROUBLE.find((bad) => open.some((parcel) => parcel.state === bad)) ?? slowestOf(open)?.state;
    return progress(moreToShip && state === 'out_for_delivery' ? 'in_transit' : (state ?? 'preparing'));
  }
  const arrivedAtMs = latestOf((arrived.length > 0 ? arrived : live).map((parcel) => parcel.arrivedAtMs));
  if (arrived.length === 0) return progress('returned', arrivedAtMs, latestOf(live.map(({ sinceMs }) => sinceMs)));
  return progress(arrived.every(({ state }) => state === 'delivered') ? 'delivered' : 'ready_for_pickup', arrivedAtMs);
}

/** The shop's own time wins over a scan's, unless the parcel had turned back or lay ready to collect by then. */
function withDelivery(progress: Progress, live: Parcel[], { deliveredAtMs, state }: ReportedOutcome): Progress {
  if (progress.deliveredAtMs !== null && (deliveredAtMs ?? progress.deliveredAtMs) === progress.deliveredAtMs) {
    const isCollected = progress.state === 'ready_for_pickup' && deliveredAtMs === null && state === undefined;
    return isCollected ? { ...progress, state: 'delivered' } : progress;
  }
  const endedBy = ({ endedAtMs }: Parcel): boolean => endedAtMs !== null && endedAtMs <= (deliveredAtMs ?? Infinity);
  const hasTurnedBack = (parcel: Parcel): boolean => parcel.state.startsWith('return') && endedBy(parcel);
  if (live.length > 0 && live.every(hasTurnedBack)) {
    return {
      ...progress,
      state: 'returned',
      status: 'cancelled',
      cancelledAtMs: progress.cancelledAtMs ?? deliveredAtMs,
    };
  }
  const layReady = live.some(
    (parcel) => endedBy(parcel) && parcel.events.some((one) => stateOf(one) === 'ready_for_pickup'),
  );
  const atMs = layReady ? (progress.deliveredAtMs ?? deliveredAtMs) : deliveredAtMs;
  if (progress.status === 'cancelled') return { ...progress, deliveredAtMs: atMs };
  return {
    ...progress,
    state: state === 'ready_for_pickup' ? state : 'delivered',
    status: 'delivered',
    deliveredAtMs: atMs,
  };
}

export function reportedOf(order: Order): ReportedOutcome {
  const { status, deliveredAtMs, cancelledAtMs } = order;
  return order.reported ?? { status, deliveredAtMs, cancelledAtMs };
}

/** Where an order stands after all of its facts: the one function that turns those into a state and an outcome. */
export function progressOf(order: Order): Progress {
  const own = reportedOf(order);
  const tracking = new Tracking(order.placedAtMs, order.events);
  let progress = tracked(tracking, order.moreToShip === true);
  if (own.status === 'delivered' || own.deliveredAtMs !== null) progress = withDelivery(progress, tracking.live, own);
  if (own.status === 'cancelled') {
    const state = own.state === 'returned' || progress.state.startsWith('return') ? 'returned' : 'cancelled';
    return { ...progress, state, status: 'cancelled', cancelledAtMs: own.cancelledAtMs ?? progress.cancelledAtMs };
  }
  // A status word has no time, so it cannot be set against the events of several parcels.
  const isAhead = own.status === 'open' && tracking.parcels.length <= 1 && rankOf(own.state) > rankOf(progress.state);
  return isAhead && own.state ? { ...progress, state: own.state } : progress;
}

export function areSameOutcomes(one: Outcome, other: Outcome): boolean {
  return (
    one.status === other.status &&
    one.deliveredAtMs === other.deliveredAtMs &&
    one.cancelledAtMs === other.cancelledAtMs
  );
}

/** The order with these facts in the place of its own, and the outcome that follows from them. `events` are tidy. */
export function withFacts(order: Order, own: ReportedOutcome, events: OrderEvent[] = []): Order {
  const { id, placedAtMs, features, moreToShip, references } = order;
  const { status, deliveredAtMs, cancelledAtMs } = own;
  const result: Order = { id, placedAtMs, status, deliveredAtMs, cancelledAtMs, features };
  if (events.length > 0) result.events = events;
  if (moreToShip !== undefined) result.moreToShip = moreToShip;
  if (references) result.references = references;
  const outcome = events.some((event) => hasEnded(stateOf(event))) ? progressOf({ ...result, reported: own }) : own;
  result.status = outcome.status;
  result.deliveredAtMs = outcome.deliveredAtMs;
  result.cancelledAtMs = outcome.cancelledAtMs;
  if (own.state !== undefined || !areSameOutcomes(own, outcome)) result.reported = own;
  return result;
}

/** The order with these events besides its own. */
export function withEvents(order: Order, added: OrderEvent[], statuses: Statuses): Order {
  if (added.length === 0) return order;
  const events = [...(order.events ?? []), ...added.map((event) => statuses.interpret(event))];
  return withFacts(order, reportedOf(order), tidyEvents(events));
}

/** An order's events, without a plain `delivered` or `cancelled` that its outcome tells of already. */
export function listedEvents(order: Order): OrderEvent[] {
  const { events = [], status, deliveredAtMs, placedAtMs } = order;
  if (status === 'open' || !events.some((event) => hasEnded(stateOf(event)))) return events;
  const wasReturned = progressOf(order).state === 'returned';
  const wasCollected = events.some((event) => stateOf(event) === 'ready_for_pickup');
  const isTold = (event: OrderEvent): boolean => {
    if (event.parcel !== undefined || event.features || wasReturned || isOldScan(event, placedAtMs)) return false;
    if (stateOf(event) === 'cancelled') return status === 'cancelled' && !isVoidedLabel(event.event);
    return stateOf(event) === 'delivered' && deliveredAtMs !== null && !wasCollected;
  };
  return events.filter((event) => !isTold(event));
}

/** An outcome whose time is unknown counts as always known. */
function reportedBy(own: ReportedOutcome, isKnown: (atMs: number) => boolean): ReportedOutcome {
  const deliveredLater = own.deliveredAtMs !== null && !isKnown(own.deliveredAtMs);
  const cancelledLater = own.cancelledAtMs !== null && !isKnown(own.cancelledAtMs);
  if (!deliveredLater && !cancelledLater) return own;
  const deliveredAtMs = deliveredLater ? null : own.deliveredAtMs;
  const cancelledAtMs = cancelledLater ? null : own.cancelledAtMs;
  if (own.status === 'cancelled' && !cancelledLater) return { ...own, deliveredAtMs };
  return { status: deliveredAtMs === null ? 'open' : 'delivered', deliveredAtMs, cancelledAtMs };
}

/** The order with only those of its facts whose times are known. */
export function orderWith(order: Order, isKnown: (atMs: number) => boolean): Order {
  const whole = reportedOf(order);
  const own = reportedBy(whole, isKnown);
  const { events: all = [] } = order;
  // The values that hold from the placement were those of any earlier time too.
  const events = all.filter((event) => isKnown(event.atMs) || (isRevision(event) && event.atMs <= order.placedAtMs));
  if (events.length === all.length) return own === whole ? order : withFacts(order, own, all);
  const countParcels = (some: OrderEvent[]): number => new Tracking(order.placedAtMs, some).originals.length;
  const hadMoreToShip = order.moreToShip === false && countParcels(events) < countParcels(all);
  // A status word tells how an open order stands after its last event.
  const then = own.status === 'open' ? { ...own, state: undefined } : own;
  return withFacts(hadMoreToShip ? { ...order, moreToShip: true } : order, then, events);
}

/** The order as it stood at `atMs`. */
export function orderAsOf(order: Order, atMs: number): Order {
  return orderWith(order, (factMs) => factMs <= atMs);
}
