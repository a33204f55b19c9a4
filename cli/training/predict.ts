import { BywhenError } from '../../core/errors.js';
import { SECOND_MS } from '../../core/spans.js';
import type { Model } from '../../models/model.js';
import { loadLiveModel } from '../../models/stores/registry.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { readOrderFile } from '../files/read.js';
import { checkOutputsEarly } from '../outputs.js';
import { openModels } from '../stores.js';
import { formatOrders, printJson, tell } from '../terminal.js';
import { quantileHeader, quantileRow } from './quantiles.js';

interface PredictFlags extends CommonFlags {
  data: string;
  rejects?: string;
  elapsed?: number;
  out?: string;
}

async function liveModel(config: Config): Promise<Model> {
  const store = await openModels(config);
  const model = await loadLiveModel(store).finally(() => store.close());
  if (model) return model;
  throw new BywhenError('no_model', 'unavailable', `${store.location} has no model yet. Run "bywhen train" first.`);
}

export async function runPredict(flags: PredictFlags): Promise<void> {
  const config = loadConfig(flags);
  checkOutputsEarly(flags);
  if (flags.json && !flags.out) {
    throw new BywhenError(
      'bad_usage',
      'input',
      'With --json, standard output carries the summary. Give --out FILE for the CSV.',
    );
  }
  const model = await liveModel(config);
  const { version, features } = model.info;
  const elapsedSeconds = (flags.elapsed ?? 0) / SECOND_MS;
  let orders = 0;
  async function* rows(): AsyncIterable<CsvRow> {
    // The file is read for the model's own features, whatever the configuration has become since it was trained.
    const schema = { ...config, features, deadline: undefined };
    for await (const batch of readOrderFile(flags.data, schema, { rejects: flags.rejects, outcomes: 'optional' })) {
      orders += batch.length;
      yield* batch.map((order) => quantileRow(order.id, model.distribution(order), config.alphas, elapsedSeconds));
    }
  }
  await writeCsv(flags.out ?? process.stdout, quantileHeader(config.columns.id, config.alphas), rows());
  if (flags.json) printJson({ modelVersion: version, orders, elapsedSeconds, out: flags.out });
  else tell(`Predicted ${formatOrders(orders)} with model ${version}`);
}
