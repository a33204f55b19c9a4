import { hashUnit } from '../../core/hash.js';
import { SECOND_MS } from '../../core/spans.js';
import type { DataProfile } from '../../models/info.js';
import type { Order } from '../../orders/order.js';
import { quartilesOf } from './features.js';
import { deliveredMsOf, latest, longestUsualWaitMs, placedMsOf, type Records, shareOf, waitMsOf } from './records.js';

/** Stored profiles rest on it, so it can never change. */
const KEY_SALT = 12;
/** Enough to know a share to some five points. */
const MARKED_ORDERS = 100;

/** Finds an order again on another night. With the placement in it, a row number that is used again is another order. */
export function keyOf({ id, placedAtMs }: Order): number {
  return Math.floor(2 ** 32 * hashUnit(`${id} ${Math.floor(placedAtMs / SECOND_MS)}`, KEY_SALT));
}

function mark<Kind extends Order>(orders: Kind[]): [key: number, order: Kind][] {
  return orders
    .map((order): [number, Kind] => [keyOf(order), order])
    .sort(([a], [b]) => a - b)
    .slice(0, MARKED_ORDERS);
}

export function youngOpenOrders(records: Records): Order[] {
  const sinceMs = records.asOfMs - longestUsualWaitMs(records);
  return records.orders.filter(({ status, placedAtMs }) => status === 'open' && placedAtMs > sinceMs);
}

export function eventShareOf({ orders }: Records): number {
  return shareOf(orders, ({ events }) => events !== undefined);
}

/** What the next night needs to know of this one's orders. */
export function profileOf(records: Records): Omit<DataProfile, 'faults'> {
  const recent = latest(records.orders, placedMsOf);
  const numbers = Object.keys(records.features).filter((name) => records.features[name] === 'number');
  return {
    waits: mark(latest(records.delivered, deliveredMsOf)).map(([key, order]) => [
      key,
      Number((waitMsOf(order) / SECOND_MS).toPrecision(3)),
    ]),
    open: mark(youngOpenOrders(records)).map(([key]) => key),
    eventShare: eventShareOf(records),
    quartiles: Object.fromEntries(numbers.map((name) => [name, quartilesOf(recent, name)])),
  };
}
