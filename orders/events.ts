import type { OrderEvent } from './order.js';
import { rankOf, stateOf } from './states.js';

export const MAX_EVENT_NAME_LENGTH = 100;
export const MAX_PLACE_LENGTH = 200;
/** Of a longer history, the earliest and the latest half of this many are kept. */
export const MAX_EVENTS_PER_ORDER = 1000;

/** The name of the event that records a change of features, and nothing else. */
export const REVISION = 'features_changed';

/** An event apart from its order, as in an events file. With an empty id, its parcel tells the order. */
export interface EventOfOrder {
  orderId: string;
  event: OrderEvent;
}

export function isRevision({ event }: OrderEvent): boolean {
  return event === REVISION;
}

/** What a row of a file or a table may say of an event, beside its name and time. An empty cell is undefined. */
interface EventParts {
  place?: string;
  parcel?: string;
  values?: (readonly [feature: string, value: string | number | undefined])[];
}

/** An empty cell sets nothing. Only a revision that sets nothing at all is taken to clear the deadline. */
export function eventOf(
  name: string,
  atMs: number,
  { place, parcel, values = [] }: EventParts,
  deadline?: string,
): OrderEvent {
  const event: OrderEvent = { event: name, atMs };
  const given = values.filter((entry): entry is [string, string | number] => entry[1] !== undefined);
  if (place) event.place = place;
  if (parcel) event.parcel = parcel;
  if (given.length > 0) event.features = Object.fromEntries(given);
  else if (name === REVISION && deadline !== undefined) event.features = { [deadline]: null };
  return event;
}

function compareText(one = '', other = ''): number {
  return one === other ? 0 : one < other ? -1 : 1;
}

function compareEvents(one: OrderEvent, other: OrderEvent): number {
  return (
    one.atMs - other.atMs ||
    rankOf(stateOf(one)) - rankOf(stateOf(other)) ||
    compareText(one.event, other.event) ||
    compareText(one.place, other.place) ||
    compareText(one.parcel, other.parcel)
  );
}

/** Where two copies of an event disagree on a value, the greater text wins, so that their order does not matter. */
function merged<Event extends OrderEvent>(one: Event, other: Event): Event {
  if (!other.features) return one;
  const values = [...Object.entries(one.features ?? {}), ...Object.entries(other.features)];
  values.sort((a, b) => compareText(a[0], b[0]) || compareText(String(a[1] ?? ''), String(b[1] ?? '')));
  return { ...one, features: Object.fromEntries(values) };
}

/**
 * By time, state, name, place and parcel, each once, and within the limit. The result is the same however the events
 * were split, repeated or ordered. A list that is plainly so already is given back as it is.
 */
export function tidyEvents<Event extends OrderEvent>(events: Event[]): Event[] {
  let rising = 1;
  while (rising < events.length && events[rising].atMs > events[rising - 1].atMs) rising++;
  if (rising >= events.length && events.length <= MAX_EVENTS_PER_ORDER) return events;
  const tidy: Event[] = [];
  for (const event of events.toSorted(compareEvents)) {
    const last = tidy.length - 1;
    if (last >= 0 && compareEvents(tidy[last], event) === 0) tidy[last] = merged(tidy[last], event);
    else tidy.push(event);
  }
  tidy.splice(MAX_EVENTS_PER_ORDER / 2, tidy.length - MAX_EVENTS_PER_ORDER);
  return tidy;
}
