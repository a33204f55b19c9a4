import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import type { Order } from '../../orders/order.js';
import { datasetAt } from '../../train/data/dataset.js';
import { recordsEndMs } from '../../train/data/records-end.js';
import type { Dataset } from '../../train/data/samples.js';
import { selectBackend } from '../../train/network/backend.js';
import type { CommonFlags } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { readOrderFile } from '../files/read.js';
import { openOrders } from '../stores.js';
import { formatCount, tell } from '../terminal.js';

export interface FittingFlags extends CommonFlags {
  data?: string;
  events?: string;
  rejects?: string;
  asOf?: number;
  report?: string;
}

export interface Source {
  data?: string;
  events?: string;
  rejects?: string;
  asOfMs?: number;
}

async function collect(batches: AsyncIterable<Order[]>): Promise<Order[]> {
  const orders: Order[] = [];
  for await (const batch of batches) {
    for (const order of batch) orders.push(order);
  }
  return orders;
}

async function readAllOrders(config: Config, { data, events, rejects }: Source): Promise<Order[]> {
  if (data !== undefined) return collect(readOrderFile(data, config, { events, rejects }));
  if (events !== undefined) {
    const message = '--events goes with --data. To add events to the order store, run "bywhen import --events FILE".';
    throw new BywhenError('bad_usage', 'input', message);
  }
  const store = await openOrders(config, { create: false });
  try {
    return await collect(store.scan());
  } finally {
    await store.close();
  }
}

/** Reads the orders and starts TensorFlow.js. */
export async function prepareFitting(
  config: Config,
  source: Source,
): Promise<{ orders: Order[]; data: Dataset; backend: string }> {
  const orders = await readAllOrders(config, source);
  const data = datasetAt(orders, source.asOfMs ?? recordsEndMs(orders, Date.now()), config);
  const open = formatCount(data.samples.filter((sample) => sample.open).length);
  tell(`${formatCount(data.samples.length)} orders as of ${formatInstant(data.asOfMs)}, ${open} of them open`);
  const backend = await selectBackend(config.backend);
  const fellBack = config.backend === 'auto' && backend === 'wasm';
  tell(`TensorFlow.js backend: ${backend}${fellBack ? ' (tfjs-node does not load here)' : ''}`);
  return { orders, data, backend };
}
