import type { Order, OrderEvent } from './order.js';
import type { Statuses } from './statuses.js';

export const MAX_EVENT_NAME_LENGTH = 100;
export const MAX_PLACE_LENGTH = 200;
/** Of a longer history, the earliest and the latest half of this many are kept. */
export const MAX_EVENTS_PER_ORDER = 1000;

/** An event apart from its order, as in an events file. */
export interface EventOfOrder {
  orderId: string;
  event: OrderEvent;
}

function compareText(one = '', other = ''): number {
  return one === other ? 0 : one < other ? -1 : 1;
}

function compareEvents(one: OrderEvent, other: OrderEvent): number {
  return one.atMs - other.atMs || compareText(one.event, other.event) || compareText(one.place, other.place);
}

/** Sorted, each once, and within the limit. The result is the same however the events were split, repeated or ordered. */
export function tidyEvents(events: OrderEvent[]): OrderEvent[] {
  const sorted = events.toSorted(compareEvents);
  const tidy = sorted.filter((event, at) => at === 0 || compareEvents(sorted[at - 1], event) !== 0);
  tidy.splice(MAX_EVENTS_PER_ORDER / 2, tidy.length - MAX_EVENTS_PER_ORDER);
  return tidy;
}

/**
 * The order with these events besides its own. One that is named like a delivered or cancelled status closes it and is
 * not kept. The first of them gives the time, unless the order has one already. A cancellation wins over a delivery.
 */
export function withEvents(order: Order, added: OrderEvent[], statuses: Statuses): Order {
  if (added.length === 0) return order;
  const { events: own = [], ...result } = order;
  const underWay: OrderEvent[] = [];
  for (const event of [...own, ...added]) {
    const status = statuses.afterEvent(event.event);
    if (status === 'open') {
      underWay.push(event);
      continue;
    }
    const key = status === 'delivered' ? 'deliveredAtMs' : 'cancelledAtMs';
    result[key] = order[key] ?? Math.min(result[key] ?? Infinity, event.atMs);
    if (result.status !== 'cancelled') result.status = status;
  }
  return underWay.length > 0 ? { ...result, events: tidyEvents(underWay) } : result;
}
