import { formatInstant } from '../../core/instants.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import { evaluateForward, evaluateShuffled } from '../../train/evaluate.js';
import type { Prediction } from '../../train/scoring/coverage.js';
import { loadConfig } from '../config/load.js';
import { checkOutputsEarly } from '../outputs.js';
import { print, printJson, tell } from '../terminal.js';
import { formatScores, quantileHeader } from './format.js';
import { type FittingFlags, prepareFitting } from './prepare.js';
import { writeReport } from './report.js';

const MAX_SCORED_ORDERS = 1_000_000;

function* rowsOf(predictions: Prediction[], alphas: number[]): Iterable<CsvRow> {
  for (const one of predictions)
    yield [one.order.id, ...alphas.map((alpha) => one.distribution.boundSeconds(alpha, 0))];
}

export async function runEvaluate(flags: FittingFlags & { split: string; out?: string }): Promise<void> {
  const config = loadConfig(flags);
  checkOutputsEarly(flags);
  const { data } = await prepareFitting(config, { ...flags, asOfMs: flags.asOf }, MAX_SCORED_ORDERS);
  const { scores, predictions, windows, notes } =
    flags.split === 'forward' ? evaluateForward(data, config, tell) : evaluateShuffled(data, config, tell);
  for (const note of notes) tell(`note: ${note}`);
  if (flags.json) printJson({ asOf: formatInstant(data.asOfMs), ...scores, windows, notes });
  else print(formatScores(scores));
  const header = quantileHeader(config.columns.id, config.alphas);
  if (flags.out) await writeCsv(flags.out, header, rowsOf(predictions, config.alphas));
  if (flags.report) writeReport(flags.report, { model: null, scores, achieved: [], limits: config.gate });
}
