import { DAY_MS, isEndOfSomeDay, SECOND_MS } from '../core/spans.js';
import { isRevision, REVISION } from './events.js';
import { featuresAt } from './features.js';
import type { Order, OrderEvent, Placement, WaitEvent } from './order.js';
import { hasEnded, rankOf, stateOf, statusOf } from './states.js';
import { hasShipped, isBehind, isOldScan, type Parcel, slowestOf, Tracking } from './tracking.js';

/** What a model is told of an order that comes in parts, each once. It learns them like any other event. */
const MARKERS = { moreToShip: 'more_to_ship', several: 'several_parcels', oneArrived: 'parcel_delivered' };

/** A pre-order waits from its release, unless it ships sooner. A date alone is the start of that day. */
function releaseMsOf(order: Order, notBefore: string | undefined): number {
  const value = notBefore === undefined ? undefined : featuresAt(order, Infinity)[notBefore];
  if (typeof value !== 'number') return -Infinity;
  const isUnderWay = (event: OrderEvent): boolean => rankOf(stateOf(event)) > 0 && event.atMs >= order.placedAtMs;
  const shippedAtMs = order.events?.find(isUnderWay)?.atMs ?? Infinity;
  return Math.min(
    isEndOfSomeDay(value) ? value + 1 - DAY_MS : value,
    shippedAtMs - SECOND_MS,
    order.deliveredAtMs ?? Infinity,
  );
}

/** When the wait began again because this parcel, which had set out, will not arrive. */
function restartMsOf(parcel: Parcel, tracking: Tracking): number | undefined {
  if (parcel.state === 'cancelled') return hasShipped(parcel) ? parcel.sinceMs : undefined;
  const firstAtMs = tracking.replacementOf(parcel)?.events[0].atMs;
  return firstAtMs === undefined ? undefined : firstAtMs - SECOND_MS;
}

/**
 * The events as those of one parcel: at each time the slowest, since the order waits for that. Nothing in the result
 * depends on a later event, but for `moreToShipUntilMs`, which the shop knew all along.
 */
function slowestParcelEvents(placedAtMs: number, events: OrderEvent[], moreToShipUntilMs: number): WaitEvent[] {
  const tracking = new Tracking(placedAtMs);
  const result: WaitEvent[] = [];
  const mark = (event: string, atMs: number): void => {
    if (!result.some((one) => one.event === event))
      result.push({ event, atMs, isMarker: event !== MARKERS.moreToShip });
  };
  let stage: string | undefined;
  for (const event of events) {
    tracking.add(event);
    const { atMs, features } = event;
    const { underWay, live, parcels } = tracking;
    const hasArrived = live.some(({ state }) => statusOf(state) === 'delivered');
    const isPartlyShipped = atMs < moreToShipUntilMs && parcels.length > 0;
    if (isPartlyShipped) mark(MARKERS.moreToShip, atMs);
    if (underWay.length > 1) mark(MARKERS.several, atMs);
    if (hasArrived && (isPartlyShipped || underWay.length > 0)) mark(MARKERS.oneArrived, atMs);
    const isOfWholeOrder = event.parcel === undefined && stateOf(event) === undefined;
    const latest = isPartlyShipped
      ? undefined
      : (slowestOf(underWay) ?? (hasArrived ? undefined : parcels.at(-1)))?.events.at(-1);
    if (isOfWholeOrder || latest === event) result.push(isRevision(event) ? { ...event, isMarker: true } : event);
    else {
      if (latest && latest.event !== stage) result.push({ event: latest.event, atMs, place: latest.place });
      if (features) result.push({ event: REVISION, atMs, features, isMarker: true });
    }
    stage = latest?.event ?? stage;
  }
  return result;
}

/** Whether the events are those of one parcel on its way, which a model can take as they are. */
function arePlain({ events = [], placedAtMs, moreToShip }: Order): boolean {
  const parcel = events.find((event) => event.parcel !== undefined)?.parcel;
  const isPlain = (event: OrderEvent, at: number): boolean =>
    !(at > 0 && isBehind(event, events[at - 1])) &&
    (event.parcel ?? parcel) === parcel &&
    event.atMs >= placedAtMs &&
    !hasEnded(stateOf(event)) &&
    !isRevision(event);
  return !(moreToShip === true && events.length > 0) && events.every(isPlain);
}

/**
 * An order's wait, as a model sees it. It starts at the placement, a pre-order's release or the sending of a
 * replacement, whichever is last, and has the features that held then. Training does not let it `restart`: that an order
 * may have to be sent again is part of the wait that was promised at first.
 */
export function waitOf(order: Order, notBefore: string | undefined, restart = true): Placement {
  const { placedAtMs, moreToShip } = order;
  let startMs = Math.max(placedAtMs, releaseMsOf(order, notBefore));
  let events: WaitEvent[] | undefined = order.events;
  if (events && !arePlain(order)) {
    const tracking = new Tracking(placedAtMs, events);
    const abandoned = new Set<OrderEvent>();
    for (const parcel of tracking.parcels) {
      const restartMs = restart ? restartMsOf(parcel, tracking) : undefined;
      if (restartMs !== undefined) for (const event of parcel.events) abandoned.add(event);
      startMs = Math.max(startMs, restartMs ?? startMs);
    }
    const isOrderCancellation = (event: OrderEvent): boolean => !event.parcel && stateOf(event) === 'cancelled';
    const kept = events.filter(
      (one) => !abandoned.has(one) && !isOldScan(one, placedAtMs) && !isOrderCancellation(one),
    );
    const moreToShipUntilMs =
      moreToShip === undefined
        ? -Infinity
        : moreToShip
          ? Infinity
          : (tracking.originals.at(-1)?.events[0].atMs ?? -Infinity);
    events = slowestParcelEvents(placedAtMs, kept, moreToShipUntilMs);
  }
  const features = featuresAt(order, startMs);
  const isAsItIs = startMs === placedAtMs && events === order.events && features === order.features;
  return isAsItIs ? order : { placedAtMs: startMs, features, events };
}
