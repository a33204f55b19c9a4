import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { DAY_MS, formatSpan } from '../../core/spans.js';
import { type ShownInfo, shownInfo } from '../../models/info.js';
import type { AchievedCoverage } from '../../models/scores.js';
import type { ModelStore } from '../../models/stores/model-store.js';
import { loadLiveModel, type Pointer, publish } from '../../models/stores/registry.js';
import { recordAchieved } from '../../train/achieved.js';
import { holidayDatesOf } from '../../train/calendar/holidays.js';
import { judgeData, judgeModel, type Verdict, withVerdict } from '../../train/gate/night.js';
import { lastWrittenMs, recordsAt } from '../../train/gate/records.js';
import { LONGEST_SILENCE_DAYS } from '../../train/gate/silence.js';
import { trainModel } from '../../train/train.js';
import { loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { checkOutputsEarly } from '../outputs.js';
import { openModels } from '../stores.js';
import { print, printJson, tell } from '../terminal.js';
import { formatAchieved, formatScores } from './format.js';
import { type FittingFlags, prepareFitting, type Source } from './prepare.js';
import { writeReport } from './report.js';

export interface TrainResult extends Pick<Verdict, 'refusals' | 'warnings'> {
  /** Undefined if the gate refused the data, so that nothing was trained. */
  info: ShownInfo | undefined;
  /** One of the warnings, if the data ends long ago. */
  staleData: string | undefined;
  achieved: AchievedCoverage[];
  /** Undefined if the gate kept the model back. */
  pointer: Pointer | undefined;
}

type Options = Source & { force?: boolean };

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

function staleDataWarning(endMs: number, nowMs: number, staleAfterMs: number): string | undefined {
  if (nowMs - endMs <= staleAfterMs) return undefined;
  const cause = `The data is stale: nothing in it is later than ${formatInstant(endMs)}, ${formatSpan(nowMs - endMs)} ago (staleAfter).`;
  return `${cause} Answers will warn stale_data, and orders that have come since will look overdue. Check the export.`;
}

async function trainInto(store: ModelStore, config: Config, options: Options): Promise<TrainResult> {
  const live = await despiteDamage(loadLiveModel(store), 'The live model cannot be compared');
  const { orders, data, backend } = await prepareFitting(config, options);
  const holidays = holidayDatesOf(config, data.asOfMs - LONGEST_SILENCE_DAYS * DAY_MS, data.asOfMs);
  const records = recordsAt(orders, data.asOfMs, { ...config, holidays });
  const staleData = staleDataWarning(lastWrittenMs(records), Date.now(), config.staleAfter);
  const conclude = ({ refusals, warnings }: Verdict): Omit<TrainResult, 'info'> => {
    const all = staleData ? [staleData, ...warnings] : warnings;
    for (const warning of all) tell(`warning: ${warning}`);
    return { refusals, warnings: all, staleData, achieved: [], pointer: undefined };
  };
  const ofData = judgeData(records, live?.info, config.gate);
  if (ofData.refusals.length > 0 && !options.force) return { ...conclude(ofData), info: undefined };

  const trained = trainModel(data, { settings: config, backend, nowMs: Date.now(), progress: tell });
  for (const note of trained.info.notes) tell(`note: ${note}`);
  const verdict = judgeModel(records, trained, live, config.gate, ofData);
  const model = withVerdict(trained, records, config.gate, verdict);
  const result = { ...conclude(verdict), info: shownInfo(model.info) };
  // Orders that the gate does not believe must not rewrite the record of past versions either.
  if (verdict.refusals.length > 0 && !options.force) return result;
  const achieved =
    (await despiteDamage(recordAchieved(store, data, Date.now()), 'Past versions were not scored')) ?? [];
  return { ...result, achieved, pointer: await publish(store, model, Date.now()) };
}

export async function trainAndPublish(config: Config, options: Options = {}): Promise<TrainResult> {
  const store = await openModels(config);
  return trainInto(store, config, options).finally(() => store.close());
}

function describe({ info, achieved, pointer }: TrainResult): string {
  if (!info) return 'Not trained, and not published.';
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
  const { info, achieved, refusals, warnings, staleData, pointer } = result;
  const { scores, ...about } = info ?? {};
  const published = pointer !== undefined;
  const outcome = { published, live: published && pointer.live === info?.version, refusals, warnings };
  if (flags.json) printJson({ ...about, ...outcome, ...scores, achieved });
  else print(describe(result));
  if (flags.report && info) writeReport(flags.report, { model: info, scores: info.scores, achieved, staleData });
  if (refusals.length === 0) return;
  if (pointer) return tell(`warning: Published despite the gate. ${refusals.join(' ')}`);
  const remedy =
    'Whatever is live stays. Mend the export ("import --replace" takes back false deliveries), or publish anyway with --force.';
  const refused = `The gate refused the ${info ? 'model' : 'data'}.`;
  throw new BywhenError('gate_refused', 'gate', `${refused} ${refusals.join(' ')} ${remedy}`);
}
