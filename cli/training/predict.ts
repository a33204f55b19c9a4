import { BywhenError } from '../../core/errors.js';
import { formatOptionalInstant } from '../../core/instants.js';
import { SECOND_MS } from '../../core/spans.js';
import type { Model } from '../../models/model.js';
import { loadLiveModel } from '../../models/stores/registry.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import { orderAsOf, progressOf } from '../../orders/lifecycle.js';
import type { Order } from '../../orders/order.js';
import { hasEnded } from '../../orders/states.js';
import { waitOf } from '../../orders/wait.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { readOrderFile } from '../files/read.js';
import { checkOutputsEarly } from '../outputs.js';
import { openModels } from '../stores.js';
import { formatOrders, printJson, tell } from '../terminal.js';
import { quantileHeader } from './format.js';

interface PredictFlags extends CommonFlags {
  data: string;
  events?: string;
  rejects?: string;
  elapsed?: number;
  at?: number;
  out?: string;
}

async function liveModel(config: Config): Promise<Model> {
  const store = await openModels(config);
  const model = await loadLiveModel(store).finally(() => store.close());
  if (model) return model;
  throw new BywhenError('no_model', 'unavailable', `${store.location} has no model yet. Run "bywhen train" first.`);
}

/**
 * Seconds since placement. An order that was closed, lost or sent back by then has none. Without `seesEvents`, only
 * the wait is known of it, and no event is taken to be missing.
 */
function rowAt(order: Order, atMs: number, model: Model, { alphas, notBefore }: Config, seesEvents: boolean): CsvRow {
  if (hasEnded(progressOf(order).state)) return [order.id, ...alphas.map(() => '')];
  const wait = waitOf(order, notBefore);
  const startSeconds = (wait.placedAtMs - order.placedAtMs) / SECOND_MS;
  const elapsedSeconds = Math.max(0, atMs - wait.placedAtMs) / SECOND_MS;
  const distribution = seesEvents ? model.distributionAfter(wait, elapsedSeconds) : model.distribution(wait);
  return [order.id, ...alphas.map((alpha) => startSeconds + distribution.boundSeconds(alpha, elapsedSeconds))];
}

function asPlaced({ id, placedAtMs, features }: Order): Order {
  return { id, placedAtMs, features, status: 'open', deliveredAtMs: null, cancelledAtMs: null };
}

export async function runPredict(flags: PredictFlags): Promise<void> {
  const config = loadConfig(flags);
  checkOutputsEarly(flags);
  if (flags.json && !flags.out) {
    const message = 'With --json, standard output carries the summary. Give --out FILE for the CSV.';
    throw new BywhenError('bad_usage', 'input', message);
  }
  if (flags.events !== undefined && flags.at === undefined) {
    throw new BywhenError('bad_usage', 'input', 'Events count from when they happened. Give --at TIME with --events.');
  }
  const model = await liveModel(config);
  const { version, features } = model.info;
  const elapsedSeconds = (flags.elapsed ?? 0) / SECOND_MS;
  const rowOf = (order: Order): CsvRow =>
    flags.at === undefined
      ? rowAt(asPlaced(order), order.placedAtMs + (flags.elapsed ?? 0), model, config, false)
      : rowAt(orderAsOf(order, flags.at), flags.at, model, config, true);
  let orders = 0;
  async function* rows(): AsyncIterable<CsvRow> {
    // The file is read for the model's own features, whatever the configuration has become since it was trained.
    const schema = { ...config, features, deadline: undefined };
    const options = { events: flags.events, rejects: flags.rejects, outcomes: 'optional' } as const;
    for await (const batch of readOrderFile(flags.data, schema, options)) {
      orders += batch.length;
      yield* batch.map(rowOf);
    }
  }
  await writeCsv(flags.out ?? process.stdout, quantileHeader(config.columns.id, config.alphas), rows());
  const when = flags.at === undefined ? { elapsedSeconds } : { at: formatOptionalInstant(flags.at) };
  if (flags.json) printJson({ modelVersion: version, orders, ...when, out: flags.out });
  else tell(`Predicted ${formatOrders(orders)} with model ${version}`);
}
