import { DAY_MS } from '../../core/spans.js';
import { DeliveryClock } from '../../models/clock.js';
import type { ModelInfo } from '../../models/info.js';
import { Predictor } from '../../models/model.js';
import type { Calibration, ModelParameters } from '../../models/parameters.js';
import { fitCalendars } from '../calendar/fit-calendars.js';
import { distinctFates } from '../data/blocks.js';
import { foldDrawOf } from '../data/column-store.js';
import type { Dataset } from '../data/dataset.js';
import { MAX_LEARNED_ORDERS, sampleOf } from '../data/gather.js';
import { type Moment, placementsOf } from '../data/moments.js';
import { longestDeliverySeconds, type ObservedOrder } from '../data/observed.js';
import { baselineOf } from '../data/survival.js';
import { replayHistory } from '../history/replay.js';
import { type Prediction, predictionAt } from '../scoring/coverage.js';
import { lookupsOf } from '../scoring/open-book.js';
import type { Fold } from '../scoring/scores.js';
import { DEFAULT_ALPHAS, type Settings } from '../settings.js';
import { selectModel } from './choose.js';
import { annealed, refit, type Trained } from './learn.js';
import { allowingForShocks, recalibrate, shockVariance } from './recalibrate.js';
import { exampleAgeIn, trainingMoments } from './rows.js';
import { withSteadyLandmarks } from './steadiness.js';
import { fitTables } from './tables.js';

export type Progress = (message: string) => void;

type Choices = Pick<ModelInfo, 'uses' | 'notes'>;

/** Extra levels in the tails, where the bounds of an order that is already late are read. */
const TAIL_LEVELS = [0.02, 0.925, 0.965, 0.975, 0.983, 0.99, 0.998];
/** A bound lies at most this many horizons ahead. */
const CAP_HORIZONS = 4;
const MIN_CAP_SECONDS = 3600;
const FEATURES_DO_NOT_HELP =
  'The features do not help the model. Look for columns that bear on the wait, such as the carrier or the destination.';

function capSecondsOf(observed: ObservedOrder[]): number {
  return Math.max(CAP_HORIZONS * longestDeliverySeconds(observed), MIN_CAP_SECONDS);
}

/** Makes the levels true and the bounds steady on the validation orders. */
function calibrate({ candidate, networks, validation }: Trained): [ModelParameters, atPlacement: Prediction[]] {
  const checks = networks.flatMap((layers, fold) => candidate.predictorOf(validation[fold])(layers));
  const atPlacement = checks.filter(({ elapsedSeconds }) => elapsedSeconds === 0);
  const later = checks.filter(({ elapsedSeconds }) => elapsedSeconds > 0);
  const plain = candidate.parameters.calibration;
  const categories = candidate.parameters.encoder.categories.map(({ feature }) => feature);
  const calibration = recalibrate(plain, atPlacement, categories, true);
  const parameters = {
    ...candidate.parameters,
    calibration,
    laterCalibration: recalibrate(plain, later, categories, false),
    networks,
  };
  const waiting = validation.flat().map((row) => candidate.moments[row]);
  return [withSteadyLandmarks(parameters, waiting, (moment) => candidate.historyAt(moment)), atPlacement];
}

/** What the trainer decided, as flags and, where a user would want to know, in words. */
function describeChoices(plain: Calibration, parameters: ModelParameters, featuresHelp: boolean): Choices {
  const { encoder, timeScale, timeZone, calibration, laterCalibration } = parameters;
  const { clocks, clocksBy, workingDays } = timeScale.calendar;
  const notes = featuresHelp ? [] : [FEATURES_DO_NOT_HELP];
  if (workingDays && workingDays.cutoffMs < DAY_MS) {
    const time = new Date(workingDays.cutoffMs).toISOString().slice(11, 16);
    notes.push(`There is a daily cut-off at ${time} (${timeZone}): an order placed later takes a working day more.`);
  }
  const by = clocksBy?.feature;
  if (by) notes.push(`Delivery hours and holidays differ by "${by}", and are learned for its larger values apart.`);
  const uses = {
    clock: clocks.length > 0,
    history: encoder.overallHistory.length > 0,
    recalibration: calibration !== plain || laterCalibration !== plain,
    features: encoder.numbers.length + encoder.categories.length > 0,
    events: encoder.journey !== null,
    stretch: timeScale.stretch !== null,
  };
  return { uses, notes };
}

/**
 * Holds out the orders whose `foldDrawOf` lies in a range, and predicts them by a model that their outcomes have not
 * touched: not its weights, its choices, its calibration or any order's history.
 * `finish` gives the model once it has learned from every order, those held out too.
 */
export function fitModel(
  data: Dataset,
  [from, until]: [number, number],
  settings: Settings,
  progress: Progress,
): Fold & Choices & { finish(): ModelParameters } {
  const { observed, asOfMs, dayZone } = data;
  const { seed, features, deadline } = settings;
  const timeZone = dayZone ?? settings.timeZone;
  const isInFold = (draw: number): boolean => draw >= from && draw < until;
  const drawAt = data.columnStore.foldDraws(data.blocking);
  const isHeldOut = (row: number): boolean => isInFold(drawAt(row));
  const heldOut = new Set(observed.filter(({ block }) => isInFold(foldDrawOf(block))));
  const sample = sampleOf(observed, MAX_LEARNED_ORDERS);
  const learning = sample.filter((order) => !heldOut.has(order));
  const fates = distinctFates(learning, data.blocking);

  const calendars = fitCalendars({ observed: fates, asOfMs, dayZone, features, timeZone }, settings);
  const tables = fitTables(data, learning, features, isHeldOut);
  const moments = trainingMoments(sample, learning, tables.journey !== null);
  const placements = placementsOf([...heldOut]);
  const lookups = lookupsOf([...heldOut], learning);

  progress('Replaying the history');
  const clock = new DeliveryClock(calendars.paced.clocks[0]);
  const asked = moments.concat(placements, lookups);
  const history = replayHistory({ data, tables, moments: asked, isHeldOut, clock, progress });

  progress('Trying calendars and inputs');
  const levels = [...new Set([...DEFAULT_ALPHAS, ...TAIL_LEVELS, ...settings.alphas])].sort((a, b) => a - b);
  const fixed = { timeZone, levels, capSeconds: capSecondsOf(learning), dayZone };
  const context = { fixed, features, tables, history, exampleAgeOf: exampleAgeIn(data) };
  const rows = [...moments.keys()].filter((row) => !heldOut.has(moments[row].order));
  const options = { calendars, deadline, learning, fates: fates.length, seed, progress };
  const { trained, featuresHelp } = selectModel(context, moments, rows, options);
  const { candidate } = trained;
  const [parameters, atPlacement] = calibrate(annealed(trained, seed));

  const predictor = new Predictor(parameters);
  const answer = (moment: Moment): Prediction => predictionAt(moment, predictor, candidate.historyAt(moment));
  const finish = (): ModelParameters => {
    progress('Learning from the orders that were kept back');
    // An average errs less than the single networks that were calibrated, which is allowance enough.
    const variance = parameters.networks.length === 1 ? shockVariance(atPlacement) : 0;
    const calibration = allowingForShocks(parameters.calibration, variance);
    return { ...parameters, networks: refit(trained, seed), calibration, capSeconds: capSecondsOf(observed) };
  };
  const choices = describeChoices(candidate.parameters.calibration, parameters, featuresHelp);
  const baseline = baselineOf(learning);
  return { ...choices, predictions: placements.map(answer), lookups: lookups.map(answer), baseline, finish };
}
