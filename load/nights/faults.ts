import { DAY_MS } from '../../core/spans.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import type { Order } from '../../orders/order.js';

/** Turns a healthy export, made at `nightMs`, into a broken one. */
type Fault = (orders: Order[], nightMs: number) => Order[];

export function exportAt(orders: Order[], nightMs: number): Order[] {
  return orders.filter(({ placedAtMs }) => placedAtMs <= nightMs).map((order) => orderAsOf(order, nightMs));
}

function rewriting(timeOf: (placedAtMs: number, deliveredAtMs: number, nightMs: number) => number | null): Fault {
  return (orders: Order[], nightMs: number): Order[] =>
    orders.map((order) => {
      if (order.deliveredAtMs === null) return order;
      const deliveredAtMs = timeOf(order.placedAtMs, order.deliveredAtMs, nightMs);
      return { ...order, deliveredAtMs, status: deliveredAtMs === null ? 'open' : order.status };
    });
}

function noDeliveriesFor(days: number): Fault {
  return rewriting((_, deliveredAtMs, nightMs) => (deliveredAtMs > nightMs - days * DAY_MS ? null : deliveredAtMs));
}

export const FAULTS = {
  'no deliveries for 7 days': noDeliveriesFor(7),
  'no deliveries for 10 days': noDeliveriesFor(10),
  'delivered at placement': rewriting((placedAtMs) => placedAtMs),
  'delivered at export': rewriting((_placedAtMs, _deliveredAtMs, nightMs) => nightMs),
  'waits halved': rewriting((placedAtMs, deliveredAtMs) => Math.round((placedAtMs + deliveredAtMs) / 2)),
  'delivered orders only': (orders: Order[]): Order[] => orders.filter(({ status }) => status === 'delivered'),
  'no events for 10 days': (orders: Order[], nightMs: number): Order[] =>
    orders.map((order) => ({ ...order, events: orderAsOf(order, nightMs - 10 * DAY_MS).events })),
} satisfies Record<string, Fault>;
