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
import { replayHistory } from '../history/replay.js';
import { baselineOf } from '../scoring/baseline.js';
import type { Prediction } from '../scoring/coverage.js';
import { lookupsOf } from '../scoring/open-book.js';
import type { Fold } from '../scoring/scores.js';
import { DEFAULT_ALPHAS, type Settings } from '../settings.js';
import { type Selection, selectModel } from './choose.js';
import { describeChoices } from './describe.js';
import { exampleAgeIn } from './example-age.js';
import { refit } from './learn.js';
import { recalibrate } from './recalibrate.js';
import { trainingMoments } from './rows.js';
import { allowingForShocks, shockVariance } from './shocks.js';
import { withSteadyLandmarks } from './steadiness.js';
import { fitTables } from './tables.js';

export type Progress = (message: string) => void;

/** What the trainer decided, and the held-out orders as they would have been answered. */
type ScoredFit = Fold & Pick<ModelInfo, 'uses' | 'notes'>;

/** The range in which the `foldDrawOf` of the held-out orders lies. */
type HeldOut = [from: number, until: number];

/** The chosen networks, before they are calibrated. */
interface Fit extends Selection {
  /** The orders that they learned from or were validated on. */
  learning: ObservedOrder[];
  /** The held-out orders when they were placed, and at moments of their wait. */
  placements: Moment[];
  lookups: Moment[];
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

function fitNetworks(data: Dataset, [from, until]: HeldOut, settings: Settings, progress: Progress): Fit {
  const { observed, asOfMs, dayZone } = data;
  const { seed, features } = settings;
  const isHeldOut = (draw: number): boolean => draw >= from && draw < until;
  const heldOut = new Set(observed.filter(({ id }) => isHeldOut(foldDrawOf(id))));
  const sample = sampleOf(observed, MAX_LEARNED_ORDERS);
  const learning = sample.filter((order) => !heldOut.has(order));

  const timeZone = dayZone ?? settings.timeZone;
  const calendars = fitCalendars({ observed: learning, asOfMs, dayZone, features, timeZone }, settings);
  const tables = fitTables(data, learning, features, isHeldOut);
  const moments = trainingMoments(sample, learning, tables.journey !== null);
  const placements = placementsOf([...heldOut]);
  const lookups = lookupsOf([...heldOut], learning);

  progress('Replaying the history');
  const clock = new DeliveryClock(calendars.paced.clocks[0]);
  const history = replayHistory({
    data,
    tables,
    moments: moments.concat(placements, lookups),
    isHeldOut,
    clock,
    progress,
  });

  const levels = [...new Set([...DEFAULT_ALPHAS, ...TAIL_LEVELS, ...settings.alphas])].sort((a, b) => a - b);
  const fixed = { timeZone, levels, capSeconds: capSecondsOf(learning), dayZone };
  const context = { fixed, features, tables, history, exampleAgeOf: exampleAgeIn(data) };
  const rows = [...moments.keys()].filter((row) => !heldOut.has(moments[row].order));
  const options = { calendars, deadline: deadlineAmong(features, settings.deadline), learning, seed, progress };
  return { ...selectModel(context, moments, rows, options), learning, placements, lookups };
}

/** Makes the levels true and the bounds steady on the validation orders. */
function calibrate({ trained }: Fit): { parameters: ModelParameters; atPlacement: Prediction[] } {
  const { candidate, networks, validation } = trained;
  const checks = networks.flatMap((layers, fold) => candidate.predict(layers, validation[fold]));
  const atPlacement = checks.filter(({ elapsedSeconds }) => elapsedSeconds === 0);
  const later = checks.filter(({ elapsedSeconds }) => elapsedSeconds > 0);
  const plain = candidate.parameters.calibration;
  const calibration = recalibrate(plain, atPlacement, true);
  const laterCalibration = recalibrate(plain, later, false);
  const calibrated = { ...candidate.parameters, calibration, laterCalibration, networks };
  const waiting = validation
    .flat()
    .map((row) => candidate.moments[row])
    .filter(({ elapsedSeconds }) => elapsedSeconds > 0);
  return {
    parameters: withSteadyLandmarks(calibrated, waiting, (moment) => candidate.historyAt(moment)),
    atPlacement,
  };
}

function predictHeldOut(fit: Fit, parameters: ModelParameters): ScoredFit {
  const { candidate } = fit.trained;
  const predictor = new Predictor(parameters);
  const answer = (moment: Moment): Prediction => ({
    ...moment,
    distribution: predictor.distributionAfter(moment.order, moment.elapsedSeconds, candidate.historyAt(moment)),
  });
  const isRecalibrated = [parameters.calibration, parameters.laterCalibration].some(
    (one) => one !== candidate.parameters.calibration,
  );
  return {
    ...describeChoices(candidate, isRecalibrated, fit.featuresHelp),
    predictions: fit.placements.map(answer),
    lookups: fit.lookups.map(answer),
    baseline: baselineOf(fit.learning),
  };
}

/**
 * Predicts the held-out orders by a model that their outcomes have not touched: not its weights, its choices, its
 * calibration or any order's history.
 * `finish` gives the model once it has learned from every order, those held out too.
 */
export function fitModel(
  data: Dataset,
  heldOut: HeldOut,
  settings: Settings,
  progress: Progress,
): ScoredFit & { finish(): ModelParameters } {
  const fit = fitNetworks(data, heldOut, settings, progress);
  const { parameters, atPlacement } = calibrate(fit);
  const finish = (): ModelParameters => {
    progress('Learning from the orders that were kept back');
    // An average errs less than the single networks that were calibrated, which is allowance enough.
    const variance = parameters.networks.length === 1 ? shockVariance(atPlacement) : 0;
    const calibration = allowingForShocks(parameters.calibration, variance);
    return {
      ...parameters,
      networks: refit(fit.trained, settings.seed),
      calibration,
      capSeconds: capSecondsOf(data.observed),
    };
  };
  return { ...predictHeldOut(fit, parameters), finish };
}
