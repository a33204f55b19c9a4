import { openOrderStore } from '../orders/stores/open.js';
import type { OrderStore } from '../orders/stores/order-store.js';
import { SIMULATED_SCHEMA } from '../simulator/marketplace.js';

export function openSimulatedStore(location: string): Promise<OrderStore> {
  return openOrderStore({ location, schema: SIMULATED_SCHEMA, create: true });
}

export async function copyOrders(fromLocation: string, toLocation: string): Promise<void> {
  const [from, to] = [await openSimulatedStore(fromLocation), await openSimulatedStore(toLocation)];
  await to.importAll(from.scan());
  await Promise.all([from.close(), to.close()]);
}
