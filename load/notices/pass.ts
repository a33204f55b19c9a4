import { loadConfig } from '../../cli/config/load.js';
import { openOrders } from '../../cli/stores.js';
import { formatCount, tell } from '../../cli/terminal.js';
import { formatInstant } from '../../core/instants.js';
import { DAY_MS } from '../../core/spans.js';
import type { PassReport } from '../../notices/pass.js';
import type { Order } from '../../orders/order.js';
import { Child } from '../child.js';
import type { Figure } from '../figures.js';
import { importSimulation } from '../train/orders.js';

const MAX_SECONDS = 30;
const MOST_SIMULATED = 20_000;
const FEWEST_SIMULATED = 1000;

/** Copies the store's open orders, events and all, under new ids until there are `count`. */
async function fillOpenBook(folder: string, count: number): Promise<void> {
  const store = await openOrders(loadConfig({ config: `${folder}/bywhen.config.json` }, {}), { create: false });
  const open: Order[] = [];
  for await (const orders of store.scan({ status: 'open' })) open.push(...orders);
  async function* copies(): AsyncIterable<Order[]> {
    for (let made = open.length; made < count; made += open.length) {
      yield open.slice(0, count - made).map((order) => ({ ...order, id: `${order.id}-${made}` }));
    }
  }
  if (open.length > 0) await store.importAll(copies());
  await store.close();
}

async function timePass(name: string, args: string[], folder: string): Promise<Figure> {
  const { result, seconds, peakMb } = await Child.timeBywhen<PassReport>(['notify', ...args], folder);
  const counts = `${formatCount(result.recorded)} recorded, ${formatCount(result.heldBack)} held back`;
  return {
    name: `${name} over ${formatCount(result.openOrders)} open orders (${counts})`,
    value: `${seconds.toFixed(1)} s, ${peakMb.toFixed(0)} MB`,
    limit: `< ${MAX_SECONDS} s`,
    holds: seconds < MAX_SECONDS,
  };
}

/** Times the built command on SQLite, start-up included. */
export async function measurePass(parent: string, open: number): Promise<Figure[]> {
  const endMs = Date.now();
  const count = Math.min(MOST_SIMULATED, Math.max(FEWEST_SIMULATED, open));
  const folder = await importSimulation(parent, { count, seed: 1, endMs });
  tell('Training on them.');
  await Child.bywhen({ args: ['train', '--force'] }, folder).succeeded();
  await fillOpenBook(folder, open);
  return [
    await timePass('the first pass', [], folder),
    await timePass('a pass a day later', ['--at', formatInstant(endMs + DAY_MS)], folder),
  ];
}
