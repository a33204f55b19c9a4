import { BywhenError } from '../core/errors.js';
import { formatInstant } from '../core/instants.js';
import { DAY_MS } from '../core/spans.js';
import { mean, quantileOf, sorted } from '../core/statistics.js';
import { Predictor } from '../models/model.js';
import type { Scores } from '../models/scores.js';
import { type Dataset, dataNotes, datasetAt, tooFew } from './data/dataset.js';
import { type Checked, withoutTargetLeakage } from './data/features.js';
import { type Moment, placementsOf } from './data/moments.js';
import { baselineOf } from './data/survival.js';
import { fitModel, type Progress } from './fit/fit.js';
import { coverageOf, type Prediction, predictionAt } from './scoring/coverage.js';
import { lookupsOf } from './scoring/open-book.js';
import { type Fold, scoresOf } from './scoring/scores.js';
import type { Settings } from './settings.js';

export interface Evaluation {
  scores: Scores;
  predictions: Prediction[];
  /** Forward split only. */
  windows?: { from: string; until: string; orders: number; coverageDeviation: number }[];
  notes: string[];
}

const FOLDS = 5;
/** A backtest cuts where these shares of all orders had been placed, and predicts up to a week from each cut. */
const CUTOFF_LEVELS = [0.5, 0.6, 0.7, 0.8, 0.9];
const MAX_WINDOW_MS = 7 * DAY_MS;

type NotedFold = Fold & { notes: string[] };

function summarize(split: Scores['split'], data: Dataset, folds: NotedFold[], checked: Checked): Evaluation {
  return {
    scores: scoresOf(split, folds, checked.settings),
    predictions: folds.flatMap(({ predictions }) => predictions),
    notes: [...checked.notes, ...new Set(folds.flatMap(({ notes }) => notes)), ...dataNotes(data)],
  };
}

/** Five folds by a hash of the block: each order is scored once, by a model fitted to the other four. */
export function evaluateShuffled(data: Dataset, settings: Settings, progress: Progress): Evaluation {
  const checked = withoutTargetLeakage(data, settings);
  const folds = Array.from({ length: FOLDS }, (_, fold) => {
    const report: Progress = (message) => progress(`Fold ${fold + 1} of ${FOLDS}: ${message}`);
    const { finish: _finish, ...scored } = fitModel(data, [fold / FOLDS, (fold + 1) / FOLDS], checked.settings, report);
    return scored;
  });
  return summarize('shuffled', data, folds, checked);
}

/** The records as they stood before a cutoff; undefined if they were too few to train on. */
function pastAt({ orders, columnStore }: Dataset, cutoffMs: number, settings: Settings): Dataset | undefined {
  try {
    return datasetAt(orders, cutoffMs - 1, settings, columnStore);
  } catch (error) {
    if (error instanceof BywhenError) return undefined;
    throw error;
  }
}

/** A rolling backtest: at each cutoff, a model fitted to what was known then predicts the orders placed next. */
export function evaluateForward(data: Dataset, settings: Settings, progress: Progress): Evaluation {
  const checked = withoutTargetLeakage(data, settings);
  const placements = sorted(data.orders.map(({ placedAtMs }) => placedAtMs).filter((atMs) => atMs <= data.asOfMs));
  const cutoffs = [...new Set(CUTOFF_LEVELS.map((level) => quantileOf(placements, level)))];
  const folds = cutoffs.flatMap((fromMs, index) => {
    const untilMs = Math.min(fromMs + MAX_WINDOW_MS, cutoffs[index + 1] ?? data.asOfMs + 1);
    const next = data.observed.filter(({ placedAtMs }) => placedAtMs >= fromMs && placedAtMs < untilMs);
    const past = pastAt(data, fromMs, settings);
    if (!past || next.length === 0) return [];
    const report: Progress = (message) => progress(`Cutoff ${index + 1} of ${cutoffs.length}: ${message}`);
    const { finish, notes } = fitModel(past, [0, 0], checked.settings, report);
    const predictor = new Predictor(finish());
    const answer = (moment: Moment): Prediction => predictionAt(moment, predictor);
    const lookups = lookupsOf(data.observed, past.observed, { fromMs, untilMs }).map(answer);
    const predictions = placementsOf(next).map(answer);
    return { predictions, lookups, notes, baseline: baselineOf(past.observed), fromMs, untilMs };
  });
  if (folds.length === 0) {
    throw tooFew(
      'No cutoff has enough deliveries before it for a backtest. Import a longer history, or use --split shuffled.',
    );
  }
  const windows = folds.map(({ predictions, fromMs, untilMs }) => ({
    from: formatInstant(fromMs),
    until: formatInstant(untilMs),
    orders: predictions.length,
    coverageDeviation: coverageOf(predictions, settings.alphas).deviation,
  }));
  const evaluation = summarize('forward', data, folds, checked);
  const windowDeviation = mean(windows.map(({ coverageDeviation }) => coverageDeviation));
  return { ...evaluation, scores: { ...evaluation.scores, windowDeviation }, windows };
}
