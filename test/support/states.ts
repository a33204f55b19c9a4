import { withFacts } from '../../orders/lifecycle.js';
import { anOrder, HOUR, NOW_MS } from './server.js';

/** An order's events, four hours apart and ending an hour ago. A parcel's id follows a colon. */
export const LIVES = {
  preparing: ['confirmed'],
  in_transit: ['shipped:P1', 'TRANSFER_FAILED:P1'],
  out_for_delivery: ['shipped', 'out_for_delivery'],
  failed_attempt: ['shipped', 'delivery_failed'],
  exception: ['shipped', 'damaged'],
  lost: ['shipped', 'lost'],
  returning: ['shipped', 'return_to_sender', 'in_transit'],
  returned: ['shipped', 'return_to_sender', 'delivered'],
  ready_for_pickup: ['shipped', 'available_for_pickup'],
  delivered: ['shipped', 'delivered'],
  cancelled: ['cancelled'],
  'half-come': ['shipped:P1', 'shipped:P2', 'delivered:P1'],
  'half-lost': ['shipped:P1', 'shipped:P2', 'delivered:P1', 'lost:P2'],
  'half-returned': ['shipped:P1', 'shipped:P2', 'delivered:P1', 'returned:P2'],
  replaced: ['label_created:P1', 'cancelled:P1', 'shipped:P2', 'lost:P2', 'shipped:P3'],
};

export function orderOfLife(id) {
  const events = LIVES[id].map((text, at, all) => {
    const [event, parcel] = text.split(':');
    return { event, atMs: NOW_MS - (4 * (all.length - at) - 3) * HOUR, ...(parcel && { parcel }) };
  });
  return withFacts(anOrder(id), { status: 'open', deliveredAtMs: null, cancelledAtMs: null }, events);
}
