import { Readable } from 'node:stream';
import { openOrderStore } from '../../orders/stores/open.js';
import { SIMULATED_SCHEMA, simulate } from '../../simulator/marketplace.js';

/** Stores simulated orders, and gives the ids of the open ones. */
export async function storeOrders(location: string, count: number): Promise<string[]> {
  const orders = Array.from(simulate({ count, seed: 1, endMs: Date.now() }), ({ order }) => order);
  const open = orders.filter(({ status }) => status === 'open');
  // An id that a proxy could mangle.
  open[0].id = 'gid://shop/Order/#7';
  const store = await openOrderStore({ location, schema: SIMULATED_SCHEMA, create: true });
  await store.importAll(Readable.from([orders])).finally(() => store.close());
  return open.map(({ id }) => id);
}
