import { setImmediate } from 'node:timers/promises';
import { DAY_MS, HOUR_MS, SECOND_MS } from '../../core/spans.js';
import type { Model } from '../../models/model.js';
import { publish } from '../../models/stores/registry.js';
import type { Order } from '../../orders/order.js';
import { datasetAt } from '../../train/data/dataset.js';
import { trainModel } from '../../train/train.js';
import type { Config } from '../config/schema.js';
import { formatNotices } from '../notices/describe.js';
import { openNotifier } from '../notices/notifier.js';
import { createLogger } from '../serving/log.js';
import { openModels } from '../stores.js';
import { tell } from '../terminal.js';
import { startBackend } from '../training/backend.js';

const NIGHTS = 5;
/** No further night is started after this long, so that a slow machine gets a shorter record and not a longer wait. */
const PATIENCE_MS = 12 * SECOND_MS;

/** Publishes the models that the last few nightly runs would have, each from what was known on its night. */
export async function replayPastNights(config: Config, orders: Order[], nowMs: number): Promise<void> {
  const backend = await startBackend(config);
  const stopAt = performance.now() + PATIENCE_MS;
  const oldestFirst: Model[] = [];
  for (let daysAgo = 1; daysAgo <= NIGHTS && performance.now() < stopAt; daysAgo++) {
    tell(`Replaying the training run of ${daysAgo === 1 ? 'yesterday' : `${daysAgo} days ago`}`);
    const nightMs = nowMs - daysAgo * DAY_MS;
    const run = { settings: config, backend, nowMs: nightMs, progress: () => {} };
    oldestFirst.unshift(trainModel(datasetAt(orders, nightMs, config), run));
    // Training holds the thread, and a Ctrl-C is heard only between runs.
    await setImmediate();
  }
  const store = await openModels(config);
  for (const model of oldestFirst) await publish(store, model, Date.parse(model.info.trainedAt));
  store.close();
}

/** Records the notices that `bywhen notify` would have over the last day. The first pass only takes stock. */
export async function replayPastNotices(config: Config, nowMs: number): Promise<void> {
  const notifier = await openNotifier(config, createLogger('warn'));
  let recorded = 0;
  for (const hours of [24, 16, 8, 0]) recorded += (await notifier.pass({ atMs: nowMs - hours * HOUR_MS })).recorded;
  tell(`Replayed the last day's ${formatNotices(recorded)}`);
  await notifier.close();
}
