import { z } from 'zod';
import { formatInstant } from '../../core/instants.js';
import type { Zone } from '../../core/zone.js';
import { MAX_EVENT_NAME_LENGTH, MAX_EVENTS_PER_ORDER, MAX_PLACE_LENGTH } from '../../orders/events.js';
import { type FeatureKinds, MAX_ID_LENGTH, type OrderEvent, plainCategory } from '../../orders/order.js';
import { checkFeatures, featureValues, readFeatures } from './features.js';
import { instantOrDate, isStorable, toEpochMs } from './inputs.js';
import type { shownEventSchema } from './replies.js';

export function label(least: number, most: number): z.ZodString {
  const hint = `expected text of ${least} to ${most} characters, none of them NUL`;
  return z.string(hint).trim().min(least, hint).max(most, hint).refine(isStorable, hint);
}

export const eventBody = z.strictObject({
  event: label(1, MAX_EVENT_NAME_LENGTH).describe(
    'Any name. One that means a state, such as delivered, moves its parcel there',
  ),
  at: instantOrDate,
  place: label(0, MAX_PLACE_LENGTH).nullish(),
  parcel: label(0, MAX_ID_LENGTH).nullish().describe('A tracking number, or any other id'),
  features: featureValues.optional().describe('Values that hold from this event on. Null means missing'),
});

export const eventList = z
  .array(eventBody, 'expected a list of events')
  .max(MAX_EVENTS_PER_ORDER, `expected at most ${MAX_EVENTS_PER_ORDER} events`)
  .describe('What has happened to the order, in any order');

export type GivenEvents = z.output<typeof eventList>;

export const inEvents = (index: number): string => `events.${index}.`;

/** Spelled as a file's would be, so that the same event from both is one. `pathOf` names an event in errors. */
export function readEvents(given: GivenEvents, zone: Zone, kinds: FeatureKinds, pathOf = inEvents): OrderEvent[] {
  return given.map(({ event, at, place, parcel, features = {} }, index) => {
    const values = readFeatures(features, kinds, zone, { prefix: `${pathOf(index)}features.` });
    const names = Object.keys(features);
    checkFeatures(values, names);
    return {
      event: plainCategory(event),
      atMs: toEpochMs(at, zone, 'end'),
      ...(place && { place: plainCategory(place) }),
      ...(parcel && { parcel: plainCategory(parcel) }),
      ...(names.length > 0 && {
        features: Object.fromEntries(names.map((name) => [name, Object.hasOwn(values, name) ? values[name] : null])),
      }),
    };
  });
}

export function showEvent({ event, atMs, place, parcel }: OrderEvent): z.output<typeof shownEventSchema> {
  const shown: z.output<typeof shownEventSchema> = { event, at: formatInstant(atMs) };
  if (place) shown.place = place;
  if (parcel) shown.parcel = parcel;
  return shown;
}
