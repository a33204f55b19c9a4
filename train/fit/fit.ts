import { DeliveryClock } from '../../models/clock.js';
import type { ModelInfo } from '../../models/info.js';
import { Predictor } from '../../models/model.js';
import type { ModelParameters } from '../../models/parameters.js';
import type { FeatureKinds } from '../../orders/order.js';
import { fitCalendars } from '../calendar/fit-calendars.js';
import { foldDrawOf } from '../data/column-store.js';
import { MAX_LEARNED_ORDERS, sampleOf } from '../data/gather.js';
import { type Moment, placementsOf } from '../data/moments.js';
import { type Dataset, longestDeliverySeconds, type ObservedOrder } from '../data/observed.js';
import { pastnessIn } from '../history/pastness.js';
import { replayHistory } from '../history/replay.js';
import type { Prediction } from '../scoring/coverage.js';
import { asksOf } from '../scoring/open-book.js';
import { DEFAULT_ALPHAS, type Settings } from '../settings.js';
import type { Groundwork } from './candidate.js';
import { chooseAndLearn } from './choose.js';
import { describeChoices } from './describe.js';
import { beginLearningFromAll } from './learn.js';
import { recalibrate } from './recalibrate.js';
import { trainingMoments } from './rows.js';
import { allowingForShocks, shockVariance } from './shocks.js';
import { steadied } from './steadiness.js';
import { fitTables } from './tables.js';

export type Progress = (message: string) => void;

export interface Fitted {
  uses: ModelInfo['uses'];
  notes: string[];
  /** The orders that the scored model learned from. */
  learning: ObservedOrder[];
  /** The held-out orders as they would have been answered: when they were placed, and at moments of their wait. */
  predictions: Prediction[];
  asks: Prediction[];
  /** The model once it has learned from every order, those held out too. */
  finish(): ModelParameters;
}

/** Extra levels in the tails, where the bounds of an order that is already late are read. */
const TAIL_LEVELS = [0.02, 0.925, 0.965, 0.975, 0.983, 0.99, 0.998];
/** A bound lies at most this many horizons ahead. */
const CAP_HORIZONS = 4;
const MIN_CAP_SECONDS = 3600;

function capSecondsOf(observed: ObservedOrder[]): number {
  return Math.max(CAP_HORIZONS * longestDeliverySeconds(observed), MIN_CAP_SECONDS);
}

/** The deadline if it is a feature, and else the first time among them. */
function deadlineAmong(features: FeatureKinds, deadline: string | undefined): string | undefined {
  const times = Object.keys(features).filter((feature) => features[feature] === 'time');
  return times.find((feature) => feature === deadline) ?? times[0];
}

/**
 * Fits a model to `data`. The orders whose `foldDrawOf` lies in the range `heldOut` are predicted by a model that
 * their outcomes have not touched: not its weights, its choices, its calibration or any order's history.
 */
export function fitModel(data: Dataset, heldOut: [number, number], settings: Settings, progress: Progress): Fitted {
  const { observed, asOfMs, dayZone } = data;
  const { seed, features } = settings;
  const isHeldOut = (draw: number): boolean => draw >= heldOut[0] && draw < heldOut[1];
  const scored = new Set(observed.filter(({ id }) => isHeldOut(foldDrawOf(id))));
  const taught = sampleOf(observed, MAX_LEARNED_ORDERS);
  const learning = taught.filter((order) => !scored.has(order));
  const timeZone = dayZone ?? settings.timeZone;
  const calendars = fitCalendars({ observed: learning, asOfMs, dayZone, features, timeZone }, settings);
  const tables = fitTables(data, learning, features);
  const moments = trainingMoments(taught, learning, tables.journey !== null);
  const questions = [placementsOf([...scored]), asksOf([...scored], learning)];

  progress('Replaying the history');
  const clock = new DeliveryClock(calendars.paced.clocks[0]);
  const history = replayHistory({ data, tables, moments: moments.concat(...questions), isHeldOut, clock, progress });
  const levels = [...new Set([...DEFAULT_ALPHAS, ...TAIL_LEVELS, ...settings.alphas])].sort((a, b) => a - b);
  const fixed = { timeZone, levels, capSeconds: capSecondsOf(learning), dayZone };
  const groundwork: Groundwork = { fixed, features, tables, history, pastnessOf: pastnessIn(data) };
  const rows = [...moments.keys()].filter((row) => !scored.has(moments[row].order));
  const options = { calendars, deadline: deadlineAmong(features, settings.deadline), learning, seed, progress };
  const { candidate, learned, featuresHelp } = chooseAndLearn(groundwork, moments, rows, options);
  const fromAll = beginLearningFromAll(candidate, learned, seed);
  const checks = learned.networks.flatMap((layers, fold) => candidate.predict(layers, learned.validation[fold]));
  const plain = candidate.parameters.calibration;
  const atPlacement = checks.filter(({ elapsedSeconds }) => elapsedSeconds === 0);
  const later = checks.filter(({ elapsedSeconds }) => elapsedSeconds > 0);
  const [calibration, laterCalibration] = [recalibrate(plain, atPlacement, true), recalibrate(plain, later, false)];
  const calibrated = { ...candidate.parameters, calibration, laterCalibration, networks: learned.networks };
  const waiting = learned.validation
    .flat()
    .map((row) => moments[row])
    .filter(({ elapsedSeconds }) => elapsedSeconds > 0);
  const parameters = steadied(calibrated, waiting, (moment) => candidate.historyAt(moment));
  const predictor = new Predictor(parameters);
  const answer = (moment: Moment): Prediction => ({
    ...moment,
    distribution: predictor.distributionAfter(moment.order, moment.elapsedSeconds, candidate.historyAt(moment)),
  });
  const [predictions, asks] = questions.map((some) => some.map(answer));
  const { uses, notes } = describeChoices(candidate, calibration !== plain || laterCalibration !== plain, featuresHelp);
  const finish = (): ModelParameters => {
    progress('Learning from the orders that were kept back');
    // An average errs less than the single networks that were calibrated, which is allowance enough.
    const variance = learned.networks.length === 1 ? shockVariance(atPlacement) : 0;
    return {
      ...parameters,
      networks: fromAll(),
      calibration: allowingForShocks(calibration, variance),
      capSeconds: capSecondsOf(observed),
    };
  };
  return { uses, notes, learning, predictions, asks, finish };
}
