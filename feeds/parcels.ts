import { groupBy } from '../core/statistics.js';
import { isRevision, REVISION, tidyEvents } from '../orders/events.js';
import { CARRIER_ETA, setsFeature } from '../orders/features.js';
import type { OrderEvent } from '../orders/order.js';
import { foldReference } from '../orders/references.js';

/**
 * Marks an event that names a shipment, whose tracking numbers may come later or change. A scan leaves it empty. What a
 * shipment says of itself has the time of that and then its numbers, a line each, so that the greatest text is the newest.
 */
const TRACKING = 'tracking';

export function shipmentEvent(
  shipment: string,
  event: OrderEvent,
  told?: { updatedAtMs: number; numbers: string[] },
): OrderEvent {
  const tracking = told ? [new Date(told.updatedAtMs).toISOString(), ...new Set(told.numbers)].join('\n') : '';
  return { ...event, parcel: shipment, features: { ...event.features, [TRACKING]: tracking } };
}

/** The carrier's estimate, if there is one, as it stood at a time. The caller adds the parcel. */
export function estimateEvent(estimateMs: number | undefined, atMs: number): OrderEvent[] {
  return estimateMs === undefined ? [] : [{ event: REVISION, atMs, features: { [CARRIER_ETA]: estimateMs } }];
}

/** Whether a later message can change how an event is shown. Such an event is kept apart, as it came. */
export function isRaw(event: OrderEvent): boolean {
  return event.parcel !== undefined && setsFeature(event, isRevision(event) ? CARRIER_ETA : TRACKING);
}

const trackingOf = ({ features }: OrderEvent): string => String(features?.[TRACKING] ?? '');
const parcelOf = ({ parcel = '' }: OrderEvent): string => foldReference(parcel);
const plain = ({ event, atMs, place, parcel }: OrderEvent): OrderEvent => ({ event, atMs, place, parcel });
const greatest = (texts: string[]): string => texts.sort()[texts.length - 1];
const keyOf = (event: OrderEvent): string => JSON.stringify([plain(event), event.features]);

/** Each shipment's events under its newest tracking numbers. Of the times that it told of a status, the first counts. */
function numbered(raw: OrderEvent[]): OrderEvent[] {
  return [...groupBy(raw, ({ parcel }) => parcel)].flatMap(([shipment, events]) => {
    const [, ...numbers] = greatest(events.map(trackingOf)).split('\n');
    const isRepeat = (one: OrderEvent): boolean =>
      trackingOf(one) !== '' && events.find((other) => trackingOf(other) && other.event === one.event) !== one;
    const firsts = events.filter((one) => !isRepeat(one));
    return (numbers.length > 0 ? numbers : [shipment]).flatMap((parcel) => firsts.map((one) => ({ ...one, parcel })));
  });
}

/** The order's estimate is that of its last parcel. One revision stands at each change. */
function estimateChanges(events: OrderEvent[]): OrderEvent[] {
  const byParcel = new Map<string, number>();
  const estimates = tidyEvents(events.filter(isRevision)).flatMap((event) => {
    byParcel.set(parcelOf(event), Number(event.features?.[CARRIER_ETA]));
    return estimateEvent(Math.max(...byParcel.values()), event.atMs);
  });
  return estimates.filter((one, at) => one.features?.[CARRIER_ETA] !== estimates[at - 1]?.features?.[CARRIER_ETA]);
}

/** Two services spell a scan's place and parcel differently. With one spelling, `tidyEvents` makes them one. */
function withOneSpelling(events: OrderEvent[], spellings: Map<string, string | undefined>): OrderEvent[] {
  const scans = groupBy(events, (one) => (one.parcel ? `${one.atMs} ${one.event} ${parcelOf(one)}` : keyOf(one)));
  return [...scans.values()].flatMap((copies) => {
    const place = greatest(copies.map((one) => one.place ?? '')) || undefined;
    return copies.map((one) => ({ ...one, place, parcel: spellings.get(parcelOf(one)) ?? one.parcel }));
  });
}

/**
 * An order's events, and its raw ones, after `added`. All that was made of the raw ones is made again, so the result is
 * the same in whatever order they came. A tracking number that was replaced goes with its scans.
 */
export function reconcile(
  stored: { events: OrderEvent[]; raw: OrderEvent[] },
  added: OrderEvent[],
  placedAtMs: number,
): typeof stored {
  const before = numbered(stored.raw);
  const made = new Set([...before.map(plain), ...estimateChanges(before)].map(keyOf));
  const given = [...stored.events.filter((event) => !made.has(keyOf(event))), ...added];
  const allRaw = tidyEvents([...stored.raw, ...given.filter(isRaw)]);
  const ofShipments = numbered(allRaw).filter((event) => !isRevision(event));
  const spellings = new Map(ofShipments.map((event) => [parcelOf(event), event.parcel]));
  const former = new Set(before.filter((event) => !isRevision(event)).map(parcelOf));
  const isCurrent = (event: OrderEvent): boolean => spellings.has(parcelOf(event)) || !former.has(parcelOf(event));
  const raw = allRaw.filter((event) => setsFeature(event, TRACKING) || isCurrent(event));
  const scans = [
    ...given.filter((event) => !isRaw(event) && isCurrent(event)),
    ...ofShipments.filter((event) => !trackingOf(event)).map(plain),
  ];
  // A status has only the time at which the shop heard of it, so it gives way to the carrier's scan.
  const scanned = new Set(scans.filter(({ atMs }) => atMs >= placedAtMs).map((one) => `${one.event} ${parcelOf(one)}`));
  const statuses = ofShipments.filter((one) => trackingOf(one) && !scanned.has(`${one.event} ${parcelOf(one)}`));
  const events = [...scans, ...statuses.map(plain), ...estimateChanges(numbered(raw))];
  return { events: tidyEvents(withOneSpelling(events, spellings)), raw };
}
