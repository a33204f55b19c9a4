import { hashUnit } from '../../core/hash.js';
import { sorted } from '../../core/statistics.js';
import type { FeatureKinds, Order } from '../../orders/order.js';
import { SALTS } from '../salts.js';
import { ColumnStore } from './column-store.js';

/** The network learns from at most this many orders. More would gain it little, while the history counts them all. */
export const MAX_LEARNED_ORDERS = 100_000;
/** The sample may grow to this many times its limit before it is cut back. */
const SLACK = 1.3;

const drawOf = ({ id }: { id: string }): number => hashUnit(id, SALTS.subsample);

/** The draw that so many of the orders lie below; Infinity if there are no more than that. */
function ceilingFor(orders: { id: string }[], count: number): number {
  return orders.length > count ? sorted(orders.map(drawOf))[count] : Infinity;
}

/** At most `limit` of the orders, by a hash of the id: blind to their outcomes, and much the same from night to night. */
export function sampleOf<Item extends { id: string }>(orders: Item[], limit: number): Item[] {
  const ceiling = ceilingFor(orders, limit);
  return ceiling === Infinity ? orders : orders.filter((order) => drawOf(order) < ceiling);
}

/** Reads any number of orders in bounded memory: each goes into the column store, and their `sampleOf` is kept whole. */
export async function gather(
  batches: AsyncIterable<Order[]>,
  { features, notBefore }: { features: FeatureKinds; notBefore?: string },
  limit: number,
): Promise<{ orders: Order[]; columnStore: ColumnStore }> {
  const columnStore = new ColumnStore(features, notBefore);
  let orders: Order[] = [];
  let ceiling = Infinity;
  for await (const batch of batches) {
    for (const order of batch) {
      columnStore.add(order);
      if (drawOf(order) < ceiling) orders.push(order);
    }
    if (orders.length > SLACK * limit) {
      ceiling = ceilingFor(orders, limit);
      orders = orders.filter((order) => drawOf(order) < ceiling);
    }
  }
  return { orders: sampleOf(orders, limit), columnStore };
}
