import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import type { Order } from '../../orders/order.js';

const IDEAL_WAIT_MS = 12 * HOUR_MS;
const IDEAL_TIME_LEFT_MS = 5 * DAY_MS;

/** An open order whose page shows the most: a transfer that has missed its first minutes, with its event in sight. */
export function showcaseOrder(orders: Order[], nowMs: number): Order {
  const shortfall = ({ placedAtMs, features }: Order): number => {
    const isMinutesOrDays = features.delivery_method === 'mobile_transfer' && features.in_hand === 'yes';
    const daysOff =
      (Math.abs(nowMs - placedAtMs - IDEAL_WAIT_MS) +
        Math.abs(Number(features.event_at) - nowMs - IDEAL_TIME_LEFT_MS)) /
      DAY_MS;
    return daysOff + (isMinutesOrDays ? 0 : 100) + (features.seller_type === 'broker' ? 0 : 3);
  };
  const open = orders.filter(({ status }) => status === 'open');
  return open.reduce((best, order) => (shortfall(order) < shortfall(best) ? order : best));
}
