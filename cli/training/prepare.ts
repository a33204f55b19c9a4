import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import type { Order } from '../../orders/order.js';
import { type Dataset, datasetAt } from '../../train/data/dataset.js';
import { gather, MAX_LEARNED_ORDERS } from '../../train/data/gather.js';
import { recordsEndMs } from '../../train/data/records-end.js';
import type { CommonFlags } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { readOrderFile } from '../files/read.js';
import { tuneHeap } from '../heap.js';
import { openOrders } from '../stores.js';
import { formatCount, tell } from '../terminal.js';
import { startBackend } from './backend.js';

export type FittingFlags = CommonFlags & Omit<Source, 'asOfMs'> & { asOf?: number; report?: string };

export interface Source {
  data?: string;
  events?: string;
  rejects?: string;
  asOfMs?: number;
}

/** While orders are read, a line is printed for each so many. */
const PROGRESS_ORDERS = 500_000;
/**
 * Left alone, V8 lets garbage grow to several times the live heap before it collects, which sets the peak. With few
 * orders that is little, and collecting often would take an eighth of the time.
 */
const LARGE_HEAP_ORDERS = 20_000;
const HEAP_GROWTH_PERCENT = 20;

async function* allOrders(config: Config, { data, events, rejects }: Source): AsyncIterable<Order[]> {
  if (data !== undefined) return yield* readOrderFile(data, config, { events, rejects });
  if (events !== undefined) {
    const message = '--events goes with --data. To add events to the order store, run "bywhen import --events FILE".';
    throw new BywhenError('bad_usage', 'input', message);
  }
  const store = await openOrders(config, { create: false });
  try {
    yield* store.scan();
  } finally {
    await store.close();
  }
}

async function* withProgress(batches: AsyncIterable<Order[]>): AsyncIterable<Order[]> {
  let count = 0;
  for await (const batch of batches) {
    if (count < LARGE_HEAP_ORDERS && count + batch.length >= LARGE_HEAP_ORDERS) tuneHeap(HEAP_GROWTH_PERCENT);
    count += batch.length;
    if (count % PROGRESS_ORDERS < batch.length) tell(`Read ${formatCount(count - (count % PROGRESS_ORDERS))} orders`);
    yield batch;
  }
}

/** Reads the orders, of which at most `limit` are kept whole, and starts TensorFlow.js. */
export async function prepareFitting(
  config: Config,
  source: Source,
  limit = MAX_LEARNED_ORDERS,
): Promise<{ orders: Order[]; data: Dataset; backend: string }> {
  const { orders, columnStore } = await gather(withProgress(allOrders(config, source)), config, limit);
  const data = datasetAt(orders, source.asOfMs ?? recordsEndMs(orders, Date.now(), columnStore), config, columnStore);
  const found = `${formatCount(data.orderCount)} orders as of ${formatInstant(data.asOfMs)}`;
  const sample = `. The history counts all; the rest works on a sample of ${formatCount(orders.length)}`;
  tell(`${found}, ${formatCount(data.openCount)} of them open${orders.length < columnStore.length ? sample : ''}`);
  const backend = await startBackend(config);
  tell(`TensorFlow.js backend: ${backend}`);
  return { orders, data, backend };
}
