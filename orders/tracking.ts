import { DAY_MS, isEndOfSomeDay } from '../core/spans.js';
import { isRevision } from './events.js';
import type { OrderEvent } from './order.js';
import { foldReference } from './references.js';
import { hasEnded, isVoidedLabel, rankOf, type State, snakeCase, stateOf, statusOf } from './states.js';

/** A scan may be dated this long before its order's placement, by a clock or a zone that is off. */
const EARLY_SCAN_MS = DAY_MS;
/** A parcel that starts this long after a lost one was last seen is its replacement, though the loss is declared later. */
const REPLACEMENT_GAP_MS = DAY_MS;

export interface Parcel {
  /** Undefined while no event has named it. */
  id: string | undefined;
  state: State;
  /** Those that moved it, in order; never empty. */
  events: OrderEvent[];
  /** When it was delivered, or became ready to collect. */
  arrivedAtMs: number | null;
  /** When it stopped being on its way: by arriving, turning back, or being lost or cancelled. */
  endedAtMs: number | null;
  /** When it reached its state. */
  sinceMs: number;
}

/** Carriers use a tracking number again after some months, so its history may begin with another parcel's scans. */
export function isOldScan(event: OrderEvent, placedAtMs: number): boolean {
  if (event.atMs >= placedAtMs) return false;
  return event.atMs < placedAtMs - EARLY_SCAN_MS || hasEnded(stateOf(event));
}

/** A scan with a date alone is kept as the day's end, but it came before one of a later state on that day. */
export function isBehind(event: OrderEvent, other: OrderEvent): boolean {
  const isOnSameDate = isEndOfSomeDay(event.atMs) && other.atMs < event.atMs && event.atMs - other.atMs < DAY_MS;
  return isOnSameDate && stateOf(event) !== undefined && rankOf(stateOf(event)) < rankOf(stateOf(other));
}

export function hasShipped({ events }: Parcel): boolean {
  return events.some((event) => stateOf(event) === 'in_transit' || stateOf(event) === 'out_for_delivery');
}

/** Whether an event that names no parcel is the start of a new one, after this one has failed. */
function startsAnother({ state }: Parcel, event: OrderEvent): boolean {
  if (!hasEnded(state) || statusOf(state) === 'delivered') return false;
  const next = stateOf(event);
  return next === 'preparing' || (next === 'in_transit' && (state !== 'returning' || /ship/i.test(event.event)));
}

/** Undefined for a scan that tells nothing new of the parcel, and is passed over. */
function nextState({ state, events }: Parcel, event: OrderEvent): State | undefined {
  const scanned = stateOf(event);
  if (state === 'delivered' || state === 'returned') return undefined;
  if (state === 'ready_for_pickup') {
    if (['picked_up', 'collected'].includes(snakeCase(event.event))) return 'delivered';
    return scanned === 'delivered' || scanned === 'returning' || scanned === 'returned' ? scanned : undefined;
  }
  // A parcel on its way back is scanned like any other, and in the end it is delivered to its sender.
  if (state === 'returning') {
    if (scanned === 'delivered' || scanned === 'returned') return 'returned';
    return scanned === 'lost' ? scanned : state;
  }
  if (scanned === undefined) return state;
  return isBehind(event, events[events.length - 1]) ? undefined : scanned;
}

function move(parcel: Parcel, event: OrderEvent, state = nextState(parcel, event)): void {
  if (state === undefined) return;
  parcel.events.push(event);
  if (state !== parcel.state) parcel.sinceMs = event.atMs;
  parcel.state = state;
  parcel.endedAtMs = hasEnded(state) ? (parcel.endedAtMs ?? event.atMs) : null;
  if (statusOf(state) === 'delivered') parcel.arrivedAtMs ??= event.atMs;
}

/** The parcel that is furthest from the customer. */
export function slowestOf(parcels: Parcel[]): Parcel | undefined {
  const progress = ({ state }: Parcel): number => rankOf(state === 'exception' ? 'in_transit' : state);
  return parcels.reduce<Parcel | undefined>(
    (last, one) => (last && progress(last) < progress(one) ? last : one),
    undefined,
  );
}

/** Follows an order's parcels through its events, which it is given in order. */
export class Tracking {
  readonly parcels: Parcel[] = [];
  /** When an event cancelled the whole order, unless a parcel was started after that. */
  cancelledAtMs: number | null = null;

  constructor(
    private readonly placedAtMs: number,
    events: OrderEvent[] = [],
  ) {
    for (const event of events) this.add(event);
  }

  /** The parcels that the order rests on: not those that were cancelled, nor those that failed and were replaced. */
  get live(): Parcel[] {
    return this.parcels.filter((parcel) => parcel.state !== 'cancelled' && !this.replacementOf(parcel));
  }

  /** The parcels that the order was split into, without those that took another's place. */
  get originals(): Parcel[] {
    const replacements = this.parcels.map((parcel) => this.replacementOf(parcel));
    return this.parcels.filter((parcel) => !replacements.includes(parcel));
  }

  get underWay(): Parcel[] {
    return this.parcels.filter(({ state }) => !hasEnded(state));
  }

  /** The parcel that was sent in the place of one that will not arrive. */
  replacementOf(failed: Parcel): Parcel | undefined {
    const { state, endedAtMs, events } = failed;
    if (endedAtMs === null || statusOf(state) === 'delivered') return undefined;
    const seenAtMs = events.findLast(({ atMs }) => atMs < endedAtMs)?.atMs ?? endedAtMs;
    const fromMs = Math.min(endedAtMs, seenAtMs + REPLACEMENT_GAP_MS);
    const later = this.parcels.slice(this.parcels.indexOf(failed) + 1);
    return later.find((parcel) => parcel.state !== 'cancelled' && parcel.events[0].atMs >= fromMs);
  }

  add(event: OrderEvent): void {
    if (isOldScan(event, this.placedAtMs) || isRevision(event)) return;
    if (event.parcel !== undefined) this.addToParcel(event, event.parcel);
    else if (stateOf(event) !== undefined) this.addToOrder(event);
  }

  private addToParcel(event: OrderEvent, id: string): void {
    const isIt = (parcel: Parcel): boolean =>
      parcel.id === id || (parcel.id !== undefined && foldReference(parcel.id) === foldReference(id));
    this.resumeAt(event, !this.parcels.some(isIt));
    // What was said of the order before any parcel had a name was said of the first that gets one.
    const parcel = this.parcels.find(isIt) ?? this.underWay.find((one) => one.id === undefined);
    if (parcel) {
      parcel.id ??= id;
      move(parcel, event);
    } else this.start(event);
  }

  /** An event that names no parcel moves the slowest one. An arrival is that of them all. */
  private addToOrder(event: OrderEvent): void {
    const state = stateOf(event);
    if (state === 'cancelled' && !isVoidedLabel(event.event)) {
      this.cancelledAtMs ??= event.atMs;
      return;
    }
    this.resumeAt(event, state === 'preparing' || (state === 'in_transit' && !this.parcels.some(hasShipped)));
    const { live } = this;
    const slowest = slowestOf(live);
    if (!slowest || startsAnother(slowest, event)) this.start(event);
    else for (const parcel of statusOf(state) === 'delivered' ? live : [slowest]) move(parcel, event);
  }

  /** If a parcel starts after a cancellation, that was of the label before it, and not of the order. */
  private resumeAt(event: OrderEvent, isStart: boolean): void {
    const { cancelledAtMs } = this;
    if (cancelledAtMs === null || !isStart || hasEnded(stateOf(event))) return;
    for (const parcel of this.underWay) move(parcel, { event: 'cancelled', atMs: cancelledAtMs });
    this.cancelledAtMs = null;
  }

  private start(event: OrderEvent): void {
    const times = { arrivedAtMs: null, endedAtMs: null, sinceMs: event.atMs };
    const parcel: Parcel = { id: event.parcel, state: 'preparing', events: [], ...times };
    move(parcel, event, stateOf(event) ?? 'preparing');
    this.parcels.push(parcel);
  }
}
