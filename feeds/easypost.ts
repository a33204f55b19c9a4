import { createHmac } from 'node:crypto';
import { z } from 'zod';
import type { OrderEvent } from '../orders/order.js';
import { type Facts, type Feed, id, placeOf, type Reading, text, time } from './feed.js';
import { estimateEvent } from './parcels.js';

const BY_STATUS = new Map<unknown, string>([
  ['pre_transit', 'label_created'],
  ['in_transit', 'in_transit'],
  ['out_for_delivery', 'out_for_delivery'],
  ['available_for_pickup', 'ready_for_pickup'],
  ['delivered', 'delivered'],
  ['return_to_sender', 'return_to_sender'],
  ['failure', 'exception'],
  ['cancelled', 'label_voided'],
]);

/** These refine the status of a parcel that is still on its way. */
const BY_DETAIL = new Map<unknown, string>([
  ['delayed', 'delayed'],
  ['weather_delay', 'delayed'],
  ['damaged', 'damaged'],
  ['delivery_exception', 'exception'],
  ['transit_exception', 'exception'],
  ['refused', 'exception'],
  ['unable_to_deliver', 'failed_attempt'],
  ['return', 'return_to_sender'],
  ['lost', 'lost'],
]);

const statusSchema = z.object({ status: text, status_detail: text });
const location = z.object({ city: text, state: text }).nullish();

const trackerSchema = statusSchema.extend({
  tracking_code: id,
  updated_at: time,
  est_delivery_date: text,
  is_return: z.boolean().nullish(),
  tracking_details: z.array(statusSchema.extend({ datetime: time.nullable(), tracking_location: location })).nullish(),
});

function nameOf({ status, status_detail: detail }: z.output<typeof statusSchema>): string | undefined {
  if (status === 'delivered' && detail === 'return') return 'returned';
  const isOnItsWay = status === 'in_transit' || status === 'out_for_delivery' || status === 'failure';
  return (isOnItsWay ? BY_DETAIL.get(detail) : undefined) ?? BY_STATUS.get(status);
}

function readTracker(body: unknown, { featuresOf, timeOf }: Reading): Facts {
  const tracker = trackerSchema.parse(body);
  if (tracker.is_return) return { skipped: 'ignored' };
  const details = tracker.tracking_details ?? [];
  const events = details.flatMap((scan): OrderEvent[] => {
    const event = nameOf(scan);
    const place = placeOf(scan.tracking_location?.city, scan.tracking_location?.state);
    return event && scan.datetime ? [{ event, atMs: scan.datetime, place }] : [];
  });
  const features = featuresOf(body);
  if (events.length > 0 && Object.keys(features).length > 0) events[0].features = features;
  // A label that is voided has no scan to say so.
  const now = nameOf(tracker);
  const isNews = now && now !== 'label_created' && now !== 'in_transit' && events.every(({ event }) => event !== now);
  if (isNews) events.push({ event: now, atMs: tracker.updated_at });
  // A date alone is written as midnight in UTC.
  events.push(...estimateEvent(timeOf(tracker.est_delivery_date?.replace('T00:00:00Z', '') ?? ''), tracker.updated_at));
  const parcel = tracker.tracking_code;
  const skipped = [tracker, ...details].every(nameOf) ? undefined : 'unknown';
  return { reference: parcel, events: events.map((event) => ({ ...event, parcel })), skipped };
}

export const easypost: Feed = {
  signatureHeader: 'x-hmac-signature',
  sign: (body, secret) =>
    `hmac-sha256-hex=${createHmac('sha256', secret.normalize('NFKD')).update(body).digest('hex')}`,
  lists: ['trackers', 'events'],
  read(body, _headers, reading): Facts {
    const { object, description, mode, result } = z.looseObject({}).parse(body);
    if (mode === 'test' || z.object({ mode: z.literal('test') }).safeParse(result).success) return { skipped: 'test' };
    if (description === 'tracker.created' || description === 'tracker.updated') return readTracker(result, reading);
    return object === 'Tracker' ? readTracker(body, reading) : { skipped: 'unknown' };
  },
};
