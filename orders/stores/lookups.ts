import type { Order } from '../order.js';

const MAX_IDS = 200;

interface Batch {
  ids: string[];
  found: Promise<Map<string, Order>>;
}

/**
 * Makes one query of the lookups in one turn of the event loop. Most of a lookup's cost is the same for one id or
 * many: a round trip to Postgres, or SQLite's file locks.
 */
export function batchLookups(
  getMany: (ids: string[]) => Promise<Map<string, Order>>,
): (id: string) => Promise<Order | undefined> {
  let filling: Batch | undefined;
  const start = (): Batch => {
    const ids: string[] = [];
    const found = new Promise((resolve) => setImmediate(resolve)).then(() => {
      if (filling?.ids === ids) filling = undefined;
      return getMany(ids);
    });
    return { ids, found };
  };
  return async (id) => {
    if (!filling || filling.ids.length === MAX_IDS) filling = start();
    filling.ids.push(id);
    return (await filling.found).get(id);
  };
}
