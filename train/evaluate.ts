import { BywhenError } from '../core/errors.js';
import { hashUnit } from '../core/hash.js';
import { formatInstant } from '../core/instants.js';
import { DAY_MS } from '../core/spans.js';
import { Predictor } from '../models/model.js';
import type { Scores } from '../models/scores.js';
import type { Order } from '../orders/order.js';
import { datasetAt, leakNote, leftOutNotes } from './data/dataset.js';
import { type Leak, withoutLeaks } from './data/leaks.js';
import type { Dataset } from './data/samples.js';
import { fitModel, type Progress, type Settings } from './fit/fit.js';
import { SALTS } from './salts.js';
import { type Case, coverageOf } from './scoring/coverage.js';
import { baselineOf, scoresOf, type Trial } from './scoring/scores.js';
import { mean, quantileOf, sorted } from './statistics.js';

export interface Evaluation {
  scores: Scores;
  cases: Case[];
  /** Forward split only. */
  windows?: { from: string; until: string; orders: number; coverageDeviation: number }[];
  notes: string[];
}

const FOLDS = 5;
/** A backtest cuts where these shares of all orders had been placed, and predicts up to a week from each cut. */
const CUTOFF_LEVELS = [0.5, 0.6, 0.7, 0.8, 0.9];
const MAX_WINDOW_MS = 7 * DAY_MS;

function summarize(
  split: Scores['split'],
  data: Dataset,
  trials: (Trial & { leaks: Leak[] })[],
  settings: Settings,
): Evaluation {
  const leaks = [...new Map(trials.flatMap((trial) => trial.leaks).map((leak) => [leak.feature, leak])).values()];
  const features = withoutLeaks(settings.features, leaks);
  return {
    scores: scoresOf(split, trials, settings.alphas, features),
    cases: trials.flatMap(({ cases }) => cases),
    notes: [...leaks.map(leakNote), ...leftOutNotes(data.leftOut)],
  };
}

/** Five folds by a hash of the id: each order is scored once, by a model fitted to the other four. */
export function evaluateShuffled(data: Dataset, settings: Settings, progress: Progress): Evaluation {
  const folds = data.samples.map(({ id }) => Math.floor(hashUnit(id, SALTS.fold) * FOLDS));
  const trials = Array.from({ length: FOLDS }, (_, fold) => {
    const samples = data.samples.filter((_sample, index) => folds[index] !== fold);
    const heldOut = data.samples.filter((_sample, index) => folds[index] === fold);
    const report: Progress = (message) => progress(`Fold ${fold + 1} of ${FOLDS}: ${message}`);
    const { cases, leaks } = fitModel({ ...data, samples }, heldOut, settings, report);
    return { cases, leaks, baseline: baselineOf(samples) };
  });
  return summarize('shuffled', data, trials, settings);
}

/** The records as they stood before a cutoff; undefined if they were too few to train on. */
function pastAt(orders: Order[], cutoffMs: number, settings: Settings): Dataset | undefined {
  try {
    return datasetAt(orders, cutoffMs - 1, settings);
  } catch (error) {
    if (error instanceof BywhenError) return undefined;
    throw error;
  }
}

/** A rolling backtest: at each cutoff, a model fitted to what was known then predicts the orders placed next. */
export function evaluateForward(orders: Order[], data: Dataset, settings: Settings, progress: Progress): Evaluation {
  const placements = sorted(orders.map(({ placedAtMs }) => placedAtMs).filter((atMs) => atMs <= data.asOfMs));
  const cutoffs = [...new Set(CUTOFF_LEVELS.map((level) => quantileOf(placements, level)))];
  const trials = cutoffs.flatMap((fromMs, index) => {
    const untilMs = Math.min(fromMs + MAX_WINDOW_MS, cutoffs[index + 1] ?? data.asOfMs + 1);
    const next = data.samples.filter(({ placedAtMs }) => placedAtMs >= fromMs && placedAtMs < untilMs);
    const past = pastAt(orders, fromMs, settings);
    if (!past || next.length === 0) return [];
    const report: Progress = (message) => progress(`Cutoff ${index + 1} of ${cutoffs.length}: ${message}`);
    const { parameters, leaks } = fitModel(past, [], settings, report);
    const predictor = new Predictor(parameters);
    const cases = next.map((sample) => ({ sample, distribution: predictor.distribution(sample) }));
    return { cases, leaks, baseline: baselineOf(past.samples), fromMs, untilMs };
  });
  if (trials.length === 0) {
    const message =
      'No cutoff has enough deliveries before it for a backtest. Import a longer history, or use --split shuffled.';
    throw new BywhenError('too_few_orders', 'input', message);
  }
  const windows = trials.map(({ cases, fromMs, untilMs }) => ({
    from: formatInstant(fromMs),
    until: formatInstant(untilMs),
    orders: cases.length,
    coverageDeviation: coverageOf(cases, settings.alphas, 0).deviation,
  }));
  const evaluation = summarize('forward', data, trials, settings);
  const windowDeviation = mean(windows.map(({ coverageDeviation }) => coverageDeviation));
  return { ...evaluation, scores: { ...evaluation.scores, windowDeviation }, windows };
}
