import { randomLcg } from 'd3-random';
import { hashUnit } from '../../core/hash.js';
import { mean, quantileOf, sorted, thinned } from '../../core/statistics.js';
import type { Layer } from '../../models/parameters.js';
import { drawFor } from '../data/moments.js';
import { type Descent, descent } from '../network/descent.js';
import { pinball } from '../network/loss.js';
import { startingLayers } from '../network/perceptron.js';
import { SALTS } from '../salts.js';
import type { Prediction } from '../scoring/coverage.js';
import type { Candidate } from './candidate.js';
import { annealingSchedule, type Schedule } from './schedule.js';

/** The networks at the length of training that did best on the validation orders. */
export interface Trained {
  candidate: Candidate;
  networks: Layer[][];
  schedule: Schedule;
  steps: number;
  /** The rows that each network learned from, and those that it did not. */
  learned: number[][];
  validation: number[][];
  /** Some of those, each as its network predicts it, and the loss on each. */
  predictions: Prediction[];
  losses: number[];
}

const COMPARED_ALPHAS = [0.1, 0.3, 0.5, 0.7, 0.9];
/** Training stops once this many lengths in a row were no better. */
const PATIENCE = 2;
/** Learning from all the orders starts afresh after a run this short. */
const SHORT_RUN_STEPS = 125;

/**
 * Pinball loss of the time left, on a scale that is plain time for short waits and log time for long ones, so that no
 * few orders decide. It is the same under any choices.
 */
function comparableLosses(predictions: Prediction[]): number[] {
  const usual = Math.max(quantileOf(sorted(predictions.map((one) => one.order.seconds - one.elapsedSeconds)), 0.75), 1);
  return predictions.map(({ order, elapsedSeconds, distribution }) => {
    const scaled = (seconds: number): number =>
      Math.log1p((Math.min(seconds, order.watchedSeconds) - elapsedSeconds) / usual);
    const actual = scaled(order.latestSeconds);
    let loss = 0;
    for (const alpha of COMPARED_ALPHAS)
      loss += pinball(alpha, actual, scaled(distribution.boundSeconds(alpha, elapsedSeconds)));
    return loss / COMPARED_ALPHAS.length;
  });
}

function descentOf(candidate: Candidate, rows: number[], schedule: Schedule, seed: number, from?: Layer[]): Descent {
  const { problem, startQuantiles, moments } = candidate;
  const random = randomLcg(hashUnit(String(seed)));
  const widths = [problem.inputs.columns.length, ...schedule.hiddenUnits];
  const start = from ?? startingLayers(widths, startQuantiles, problem.levels.indexOf(0.5), random);
  // Shuffled by a hash, so that tomorrow's network meets much the same rows in the same order, and ends much the same.
  const salt = Math.floor(random() * 2 ** 30);
  const draws = moments.map((moment) => drawFor(moment, salt));
  const shuffled = rows.toSorted((a, b) => draws[a] - draws[b]);
  return descent(problem, shuffled, start, schedule, random);
}

/** Trains the schedule's networks on `rows`, for as long as more steps help on the validation orders. */
export function trainNetworks(
  candidate: Candidate,
  rows: number[],
  schedule: Schedule,
  seed: number,
  onProgress?: (steps: number, loss: number) => void,
): Trained {
  const folds = rows.map((row) =>
    Math.floor(hashUnit(candidate.moments[row].order.block, SALTS.validation) / schedule.validationShare),
  );
  const validation = Array.from({ length: schedule.networks }, (_, fold) =>
    rows.filter((_row, at) => folds[at] === fold),
  );
  const compared = Math.ceil(schedule.comparedRows / schedule.networks);
  const predictors = validation.map((some) => candidate.predictorOf(thinned(some, compared)));
  const learned = validation.map((_, fold) => rows.filter((_row, at) => folds[at] !== fold));
  const descents = learned.map((own, fold) => descentOf(candidate, own, schedule, seed + fold / schedule.networks));
  let best: Trained | undefined;
  let roundsWithoutGain = 0;
  for (const steps of schedule.steps) {
    const networks = descents.map((trainUntil) => trainUntil(steps));
    const predictions = networks.flatMap((layers, fold) => predictors[fold](layers));
    const losses = comparableLosses(predictions);
    onProgress?.(steps, mean(losses));
    if (!best || mean(losses) < mean(best.losses)) {
      best = { candidate, networks, schedule, steps, learned, validation, predictions, losses };
      roundsWithoutGain = 0;
    } else if (++roundsWithoutGain === PATIENCE) break;
  }
  return best as Trained;
}

/**
 * Dropout and a high learning rate shake the median, and the other quantiles learn to stand wide enough to cover that.
 * The finished network does not shake, so they are too wide for it. Some gentler steps draw them in.
 */
export function annealed(trained: Trained, seed: number): Trained {
  const { candidate, networks, schedule, steps, learned } = trained;
  const gentle = annealingSchedule(schedule, steps);
  const anneal = (layers: Layer[], fold: number): Layer[] =>
    descentOf(candidate, learned[fold], gentle, -seed - 1 - fold, layers)(gentle.steps[0]);
  return { ...trained, networks: networks.map(anneal) };
}

/** The networks once they have learned from every row: afresh where that is cheap, and else in annealing. */
export function refit(trained: Trained, seed: number): Layer[][] {
  const { candidate, schedule, steps } = trained;
  const rows = [...candidate.moments.keys()];
  const networks = trained.networks.map((layers, fold) =>
    steps > SHORT_RUN_STEPS ? layers : descentOf(candidate, rows, schedule, seed + fold / schedule.networks)(steps),
  );
  return annealed({ ...trained, networks, learned: networks.map(() => rows) }, seed).networks;
}
