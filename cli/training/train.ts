import { BywhenError } from '../../core/errors.js';
import type { ModelInfo } from '../../models/info.js';
import type { AchievedCoverage } from '../../models/scores.js';
import type { ModelStore } from '../../models/stores/model-store.js';
import { loadLiveModel, type Pointer, publish } from '../../models/stores/registry.js';
import { recordAchieved } from '../../train/achieved.js';
import { gateRefusals } from '../../train/gate.js';
import { trainModel } from '../../train/train.js';
import { loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { checkOutputsEarly } from '../outputs.js';
import { openModels } from '../stores.js';
import { print, printJson, tell } from '../terminal.js';
import { formatAchieved, formatScores } from './format.js';
import { type FittingFlags, prepareFitting, type Source } from './prepare.js';
import { writeReport } from './report.js';

export interface TrainResult {
  info: ModelInfo;
  achieved: AchievedCoverage[];
  refusals: string[];
  /** Undefined if the gate kept the model back. */
  pointer: Pointer | undefined;
}

/** Damage left by an earlier night must not stop tonight's model, which is what mends it. An outage does. */
async function despiteDamage<Result>(work: Promise<Result>, consequence: string): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof BywhenError) || error.fault === 'unavailable') throw error;
    tell(`warning: ${consequence}: ${error.message}`);
    return undefined;
  }
}

async function trainInto(
  store: ModelStore,
  config: Config,
  options: Source & { force?: boolean },
): Promise<TrainResult> {
  const live = (await despiteDamage(loadLiveModel(store), 'The live model cannot be compared'))?.info;
  const { data, backend } = await prepareFitting(config, options);
  const model = trainModel(data, { settings: config, backend, nowMs: Date.now(), progress: tell });
  const { info } = model;
  for (const note of info.notes) tell(`note: ${note}`);
  const achieved = (await despiteDamage(recordAchieved(store, data), 'Past versions were not scored')) ?? [];
  const refusals = gateRefusals(info, live?.trainingOrders, config.gate);
  const mayPublish = refusals.length === 0 || options.force;
  return { info, achieved, refusals, pointer: mayPublish ? await publish(store, model, Date.now()) : undefined };
}

export async function trainAndPublish(
  config: Config,
  options: Source & { force?: boolean } = {},
): Promise<TrainResult> {
  const store = await openModels(config);
  try {
    return await trainInto(store, config, options);
  } finally {
    store.close();
  }
}

function describe({ info, achieved, pointer }: TrainResult): string {
  const used = Object.entries(info.uses).map(([name, isUsed]) => `${name} ${isUsed ? 'on' : 'off'}`);
  const state = pointer?.pinned
    ? `${pointer.live} is pinned, and stays live until "bywhen models unpin".`
    : 'It is live.';
  return [
    ...(achieved.length > 0 ? [formatAchieved(achieved)] : []),
    `${pointer ? `Published ${info.version}. ${state}` : 'Not published.'} (${used.join(', ')})`,
    formatScores(info.scores),
  ].join('\n\n');
}

export async function runTrain(flags: FittingFlags & { force?: boolean }): Promise<void> {
  const config = loadConfig(flags);
  checkOutputsEarly(flags);
  const result = await trainAndPublish(config, { ...flags, asOfMs: flags.asOf });
  const { info, achieved, refusals, pointer } = result;
  const { scores, ...about } = info;
  const outcome = { published: pointer !== undefined, live: pointer?.live === info.version, refusals };
  if (flags.json) printJson({ ...about, ...outcome, ...scores, achieved });
  else print(describe(result));
  if (flags.report) writeReport(flags.report, { model: info, scores, achieved });
  if (refusals.length === 0) return;
  if (pointer) return tell(`warning: Published despite the gate. ${refusals.join(' ')}`);
  const remedy = 'The live model stays. Check the data, or publish anyway with --force.';
  throw new BywhenError('gate_refused', 'gate', `The gate refused the model. ${refusals.join(' ')} ${remedy}`);
}
