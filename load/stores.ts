import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { OrderStore } from '../orders/stores/order-store.js';
import { SIMULATED_SCHEMA } from '../simulator/marketplace.js';
import { type Figure, ratioFigure } from './figures.js';
import { alternate, defer, readFlags, runScenarios } from './harness.js';
import { AGAINST, buildsOf, HISTORY, importedShop, workFolder } from './shop.js';

const flags = readFlags("Measures the SQLite order store's lookups and scan, beside those of another build.", {
  orders: [500_000, 'simulated orders in each store', 1000],
  against: AGAINST,
});

const ROUNDS = 5;
/** Rounds on an idle machine differ by a few in a hundred. */
const MIN_LOOKUP_RATIO = 0.95;

async function lookUp(store: OrderStore, ids: string[], atOnce: number): Promise<number> {
  let done = 0;
  while (done < flags.orders / 10) {
    const wanted = Array.from({ length: atOnce }, () => ids[(7919 * done++) % ids.length]);
    if ((await Promise.all(wanted.map((id) => store.get(id)))).includes(undefined)) throw new Error('A lookup failed.');
  }
  return done;
}

async function scan(store: OrderStore): Promise<number> {
  let done = 0;
  for await (const orders of store.scan()) done += orders.length;
  return done;
}

async function* against(): AsyncIterable<Figure> {
  const work = workFolder();
  const stores: OrderStore[] = [];
  for (const build of buildsOf(flags.against)) {
    const { folder } = await importedShop(work, { ...HISTORY, count: flags.orders }, build);
    const { openOrderStore } = await import(pathToFileURL(join(build, 'dist/orders/stores/open.js')).href);
    stores.push(await openOrderStore({ location: join(folder, '.bywhen/orders.db'), schema: SIMULATED_SCHEMA }));
  }
  defer(() => Promise.all(stores.map((store) => store.close())));
  const ids: string[] = [];
  for await (const orders of stores[0].scan({ status: 'open' })) ids.push(...orders.map(({ id }) => id));
  const ratesOf = (read: (store: OrderStore) => Promise<number>): Promise<number[][]> =>
    alternate(ROUNDS, stores, async (store) => {
      const startMs = performance.now();
      return (1000 * (await read(store))) / (performance.now() - startMs);
    });
  // A busy server has about fifty under way.
  for (const atOnce of [1, 50]) {
    const rates = await ratesOf((store) => lookUp(store, ids, atOnce));
    yield ratioFigure(`orders looked up a second, ${atOnce} at once`, rates, Number, ['≥', MIN_LOOKUP_RATIO]);
  }
  yield ratioFigure('orders scanned a second', await ratesOf(scan), Number);
}

await runScenarios({ against: flags.against ? against : 'needs --against' });
