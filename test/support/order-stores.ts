import { onTestFinished } from 'vitest';
import { orderSchemaSettings } from '../../orders/schema.js';
import { openOrderStore } from '../../orders/stores/open.js';

export const FEATURES = { seller: 'category', price: 'number', event_at: 'time' };

/** A store that is closed when the running test ends. Options that are not the store's own are settings. */
export async function open(location, { create = true, table, eventsTable, anyZone, warn, nowMs, ...settings } = {}) {
  const { features = FEATURES } = settings;
  // Set after parsing, which would drop a feature named __proto__.
  const schema = { ...orderSchemaSettings.parse(settings), features };
  const store = await openOrderStore({ location, schema, create, table, eventsTable, anyZone, warn, nowMs });
  onTestFinished(() => store.close());
  return store;
}

export function order(id, changes = {}) {
  const features = { seller: '007', price: 19.99, event_at: 1_773_000_000_000 };
  return {
    id,
    placedAtMs: 1_772_000_000_123,
    status: 'open',
    deliveredAtMs: null,
    cancelledAtMs: null,
    features,
    ...changes,
  };
}

export const DELIVERED = { status: 'delivered', deliveredAtMs: 1_772_100_000_000 };
export const CANCELLED = { status: 'cancelled', cancelledAtMs: 1_772_200_000_000 };

/** An event some hours after the placement of `order`. */
export function event(name, hours, place) {
  return { event: name, atMs: 1_772_000_000_123 + hours * 3_600_000, ...(place && { place }) };
}

/** A file of events, from each order's list. */
export function eventFile(byOrder) {
  return batches(...Object.entries(byOrder).flatMap(([orderId, list]) => list.map((one) => [{ orderId, event: one }])));
}

export async function* batches(...lists) {
  yield* lists;
}

export async function scanned(store, filter) {
  const orders = [];
  for await (const batch of store.scan(filter)) orders.push(...batch);
  return orders;
}
