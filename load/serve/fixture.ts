import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CONFIG_FILE_NAME } from '../../cli/config/load.js';
import { formatCount, tell } from '../../cli/terminal.js';
import { type Order, orderAsOf } from '../../orders/order.js';
import { SIMULATED_SCHEMA, simulate } from '../../simulator/marketplace.js';
import { Child } from '../child.js';
import { openSimulatedStore } from '../orders.js';

export interface Sizes {
  orders: number;
  open: number;
  sellers: number;
}

export interface Fixture {
  folder: string;
  /** The open orders to ask for. */
  ids: string[];
  /** How many events those have in all. */
  events: number;
}

const BATCH = 5000;
/** A seller whose only order is cancelled or held out never reaches the model. */
const SPARE_SELLERS = 1.05;

async function* inBatches(orders: Iterable<Order>): AsyncIterable<Order[]> {
  let batch: Order[] = [];
  for (const order of orders) {
    if (batch.push(order) < BATCH) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/**
 * This order at a random moment of its wait, with its events until then, moved so that the moment is now. It is stored
 * right beside the original: lookups then touch the whole store.
 */
function openTwin(order: Order, nowMs: number): Order {
  const closedAtMs = order.deliveredAtMs ?? order.cancelledAtMs ?? nowMs;
  const momentMs = Math.floor(order.placedAtMs + Math.random() * (closedAtMs - order.placedAtMs));
  const { id, placedAtMs, features, events } = orderAsOf(order, momentMs);
  const shiftMs = nowMs - momentMs;
  return {
    id: `${id}-open`,
    placedAtMs: placedAtMs + shiftMs,
    status: 'open',
    deliveredAtMs: null,
    cancelledAtMs: null,
    features: { ...features, event_at: Number(features.event_at) + shiftMs },
    ...(events && { events: events.map((event) => ({ ...event, atMs: event.atMs + shiftMs })) }),
  };
}

async function build(folder: string, { orders, open, sellers }: Sizes): Promise<Omit<Fixture, 'folder'>> {
  const count = orders - open;
  if (count < open) throw new Error('--open can be at most half of --orders.');
  const nowMs = Date.now();
  const twins: Order[] = [];
  function* history(): Iterable<Order> {
    let index = 0;
    for (const { order } of simulate({ count, seed: 1, endMs: nowMs, sellers: Math.ceil(sellers * SPARE_SELLERS) })) {
      if (twins.length * count < ++index * open) twins.push(openTwin(order, nowMs));
      yield order;
    }
  }
  tell(`Simulating ${formatCount(orders)} orders, and training on them.`);
  writeFileSync(
    join(folder, CONFIG_FILE_NAME),
    JSON.stringify({ ...SIMULATED_SCHEMA, orders: 'orders.db', models: 'models' }),
  );
  const store = await openSimulatedStore(join(folder, 'orders.db'));
  await store.importAll(inBatches(history()));
  await Child.bywhen({ args: ['train', '--force'] }, folder).succeeded();
  await store.importAll(inBatches(twins));
  await store.close();
  return { ids: twins.map(({ id }) => id), events: twins.reduce((sum, { events = [] }) => sum + events.length, 0) };
}

/** Fills `folder` with a configuration, `orders.db` and a trained model in `models`. */
export async function prepare(folder: string, { orders, open, sellers }: Sizes): Promise<Fixture> {
  const sizes = { orders, open, sellers };
  const record = join(folder, 'load.json');
  const kept = existsSync(record) ? JSON.parse(readFileSync(record, 'utf8')) : undefined;
  if (JSON.stringify(kept?.sizes) === JSON.stringify(sizes)) return { ...kept.built, folder };
  mkdirSync(folder, { recursive: true });
  if (readdirSync(folder).length > 0) throw new Error(`${folder} holds other files or sizes. Name an empty folder.`);
  const built = await build(folder, sizes);
  writeFileSync(record, JSON.stringify({ sizes, built }));
  return { ...built, folder };
}
