import { createHmac } from 'node:crypto';
import { z } from 'zod';
import type { OrderEvent } from '../orders/order.js';
import { type Facts, type Feed, id, placeOf, type Reading, text, time } from './feed.js';
import { estimateEvent, shipmentEvent } from './parcels.js';

const EVENT_NAMES = new Map<unknown, string>([
  ['label_printed', 'label_created'],
  ['label_purchased', 'label_created'],
  ['confirmed', 'label_created'],
  ['carrier_picked_up', 'in_transit'],
  ['in_transit', 'in_transit'],
  ['delayed', 'delayed'],
  ['out_for_delivery', 'out_for_delivery'],
  ['attempted_delivery', 'failed_attempt'],
  ['ready_for_pickup', 'ready_for_pickup'],
  // By the customer.
  ['picked_up', 'delivered'],
  ['delivered', 'delivered'],
  ['failure', 'exception'],
]);

const lines = z
  .object({
    requires_shipping: z.boolean().nullish(),
    current_quantity: z.number().nullish(),
    fulfillment_status: text,
  })
  .array()
  .default([]);

const fulfillmentSchema = z.object({
  id,
  status: text,
  shipment_status: text,
  created_at: time,
  updated_at: time.nullish(),
  tracking_number: text,
  tracking_numbers: z.array(text).nullish(),
  line_items: lines,
});

const orderSchema = z.object({
  id,
  name: id,
  admin_graphql_api_id: text,
  created_at: time,
  updated_at: time.nullish(),
  cancelled_at: time.nullish(),
  fulfillment_status: text,
  line_items: lines,
  fulfillments: z.array(fulfillmentSchema).default([]),
});

const scanSchema = z.object({
  order_id: id,
  fulfillment_id: id,
  status: text,
  happened_at: time,
  created_at: time.nullish(),
  city: text,
  province: text,
  estimated_delivery_at: text,
});

/** A gift card or a download never arrives, and would keep its order open. */
function shipsNothing(items: z.output<typeof lines>): boolean {
  return items.length > 0 && items.every((item) => item.requires_shipping === false);
}

function eventsOf(fulfillment: z.output<typeof fulfillmentSchema>): OrderEvent[] {
  if (shipsNothing(fulfillment.line_items)) return [];
  const { status, created_at: createdAtMs, tracking_number, tracking_numbers } = fulfillment;
  const updatedAtMs = fulfillment.updated_at ?? createdAtMs;
  const numbers = [tracking_number, ...(tracking_numbers ?? [])].flatMap((number) => number || []);
  const isVoid = status === 'cancelled' || status === 'error' || status === 'failure';
  const now = isVoid ? 'label_voided' : EVENT_NAMES.get(fulfillment.shipment_status);
  const events = [{ event: status === 'success' ? 'shipped' : 'label_created', atMs: createdAtMs }];
  if (now && now !== 'label_created') events.push({ event: now, atMs: updatedAtMs });
  return events.map((event) => shipmentEvent(`fulfillment-${fulfillment.id}`, event, { updatedAtMs, numbers }));
}

function readOrder(body: unknown, { featuresOf }: Reading): Facts {
  const order = orderSchema.parse(body);
  if (shipsNothing(order.line_items)) return { skipped: 'ignored' };
  const isShipped = order.line_items.map(
    (item) =>
      item.fulfillment_status === 'fulfilled' || item.requires_shipping === false || item.current_quantity === 0,
  );
  // A program that saved the message may have rounded `id`.
  const exactId = order.admin_graphql_api_id?.split('/').at(-1) ?? '';
  const snapshot = {
    id: order.name,
    updatedAtMs: order.updated_at ?? order.created_at,
    placedAtMs: order.created_at,
    cancelledAtMs: order.cancelled_at ?? null,
    moreToShip: order.fulfillment_status === 'partial' && (isShipped.length === 0 || isShipped.includes(false)),
    references: Number(exactId) === Number(order.id) ? [order.id, exactId] : [order.id],
    features: featuresOf(body),
  };
  return { order: snapshot, events: order.fulfillments.flatMap(eventsOf) };
}

function readFulfillment(body: unknown): Facts {
  const reference = z.object({ order_id: id }).parse(body).order_id;
  const fulfillment = fulfillmentSchema.parse(body);
  const isKnown = !fulfillment.shipment_status || EVENT_NAMES.has(fulfillment.shipment_status);
  return { reference, events: eventsOf(fulfillment), skipped: isKnown ? undefined : 'unknown' };
}

function readScan(body: unknown, { timeOf }: Reading): Facts {
  const scan = scanSchema.parse(body);
  const event = EVENT_NAMES.get(scan.status);
  if (!event) return { skipped: 'unknown' };
  const events = [
    { event, atMs: scan.happened_at, place: placeOf(scan.city, scan.province) },
    ...estimateEvent(timeOf(scan.estimated_delivery_at ?? ''), Math.max(scan.happened_at, scan.created_at ?? 0)),
  ];
  const shipment = `fulfillment-${scan.fulfillment_id}`;
  return { reference: scan.order_id, events: events.map((one) => shipmentEvent(shipment, one)) };
}

/** A record that was saved without its headers shows its kind by a key. */
function topicOf(record: object): string {
  if ('fulfillment_id' in record) return 'fulfillment_events/create';
  if ('tracking_numbers' in record) return 'fulfillments/update';
  if ('orders_to_redact' in record) return 'customers/redact';
  return 'name' in record ? 'orders/updated' : '';
}

export const shopify: Feed = {
  signatureHeader: 'x-shopify-hmac-sha256',
  sign: (body, secret) => createHmac('sha256', secret).update(body).digest('base64'),
  lists: ['orders', 'order', 'fulfillments', 'fulfillment', 'fulfillment_events', 'fulfillment_event'],
  read(body, headers, reading): Facts {
    const record = z.looseObject({}).parse(body);
    if (headers['x-shopify-test'] === 'true' || record.test === true) return { skipped: 'test' };
    const topic = String(headers['x-shopify-topic'] ?? topicOf(record));
    if (/^orders\/(create|updated|paid|cancelled|(partially_)?fulfilled)$/.test(topic)) return readOrder(body, reading);
    if (/^fulfillments\/(create|update)$/.test(topic)) return readFulfillment(body);
    if (topic === 'fulfillment_events/create') return readScan(body, reading);
    if (topic === 'orders/delete') return { forgotten: [z.object({ id }).parse(body).id] };
    if (topic !== 'customers/redact') return { skipped: 'unknown' };
    return { forgotten: z.object({ orders_to_redact: z.array(id).default([]) }).parse(body).orders_to_redact };
  },
};
