import { z } from 'zod';
import { formatInstant } from '../../core/instants.js';
import type { Zone } from '../../core/zone.js';
import { MAX_EVENT_NAME_LENGTH, MAX_EVENTS_PER_ORDER, MAX_PLACE_LENGTH } from '../../orders/events.js';
import { type OrderEvent, plainCategory } from '../../orders/order.js';
import { time } from './fields.js';
import { instantOrDate, isStorable, toEpochMs } from './inputs.js';

function label(least: number, most: number): z.ZodString {
  const hint = `expected text of ${least} to ${most} characters, none of them NUL`;
  return z.string(hint).trim().min(least, hint).max(most, hint).refine(isStorable, hint);
}

export const eventBody = z.strictObject({
  event: label(1, MAX_EVENT_NAME_LENGTH).describe('Any name. That of a delivered or cancelled status closes the order'),
  at: instantOrDate,
  place: label(0, MAX_PLACE_LENGTH).nullable().optional(),
});

export const eventList = z
  .array(eventBody, 'expected a list of events')
  .max(MAX_EVENTS_PER_ORDER, `expected at most ${MAX_EVENTS_PER_ORDER} events`)
  .describe('What has happened to the order, in any order');

export const shownEventSchema = z.object({ event: z.string(), at: time, place: z.string().optional() });

/** Spelled as a file's would be, so that the same event from both is one. */
export function readEvents(given: z.output<typeof eventList>, zone: Zone): OrderEvent[] {
  return given.map(({ event, at, place }) => ({
    event: plainCategory(event),
    atMs: toEpochMs(at, zone, 'end'),
    ...(place && { place: plainCategory(place) }),
  }));
}

export function showEvent({ event, atMs, place }: OrderEvent): z.output<typeof shownEventSchema> {
  return { event, at: formatInstant(atMs), ...(place && { place }) };
}
