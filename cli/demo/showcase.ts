import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import type { Order } from '../../orders/order.js';

const IDEAL_WAIT_MS = 12 * HOUR_MS;
const IDEAL_TIME_LEFT_MS = 6 * DAY_MS;
/** A seller with this many orders is one that the model knows. */
const REGULAR_ORDERS = 20;

/**
 * An open order whose page shows the most: a regular broker's transfer, which mostly comes in minutes and else in
 * days, that has missed its first minutes and has its event in sight.
 */
export function showcaseOrder(orders: Order[], nowMs: number): Order {
  const volumes = new Map<unknown, number>();
  for (const { features } of orders) volumes.set(features.seller_id, (volumes.get(features.seller_id) ?? 0) + 1);
  const isFitting = ({ placedAtMs, features }: Order): boolean =>
    features.seller_type === 'broker' &&
    features.delivery_method === 'mobile_transfer' &&
    features.in_hand === 'yes' &&
    nowMs - placedAtMs > 2 * HOUR_MS &&
    (volumes.get(features.seller_id) ?? 0) >= REGULAR_ORDERS;
  const shortfallMs = ({ placedAtMs, features }: Order): number =>
    3 * Math.abs(nowMs - placedAtMs - IDEAL_WAIT_MS) + Math.abs(Number(features.event_at) - nowMs - IDEAL_TIME_LEFT_MS);
  const open = orders.filter(({ status }) => status === 'open').sort((a, b) => shortfallMs(a) - shortfallMs(b));
  return open.find(isFitting) ?? open[0];
}
