import type { ModelInfo } from '../../models/info.js';
import { Predictor } from '../../models/model.js';
import type { Parameters } from '../../models/parameters.js';
import type { FeatureKinds } from '../../orders/order.js';
import type { OrderSchema } from '../../orders/schema.js';
import { findLeaks, type Leak, withoutLeaks } from '../data/leaks.js';
import { type Dataset, longestDeliverySeconds, type Sample, splitByHash } from '../data/samples.js';
import { SALTS } from '../salts.js';
import { type Case, coverageOf } from '../scoring/coverage.js';
import { DEFAULT_ALPHAS, type TrainingSettings } from '../settings.js';
import { clamp, thinned } from '../statistics.js';
import { type Frame, fitCandidate, type Ingredients } from './candidate.js';
import { choose } from './choose.js';
import { fitClock } from './clock.js';
import { fitEncoder } from './encoder.js';
import { replayHistory } from './history.js';
import { recalibrate } from './recalibrate.js';
import { finalSchedule, MAX_PILOT_SAMPLES, pilotSchedule } from './schedule.js';
import { plainScale } from './time-scale.js';

export type Settings = TrainingSettings & Pick<OrderSchema, 'features' | 'timeZone' | 'inputTimeZone'>;
export type Progress = (message: string) => void;

export interface Fitted {
  parameters: Parameters;
  features: FeatureKinds;
  leaks: Leak[];
  uses: ModelInfo['uses'];
  horizonSeconds: number;
  /** The held-out samples, each with the distribution that it would have got when it was placed. */
  cases: Case[];
}

/** Extra levels in the tails, where the bounds of an order that is already late are read. */
const TAIL_LEVELS = [0.02, 0.97, 0.98, 0.99];
/** A bound lies at most this many horizons ahead. */
const CAP_HORIZONS = 4;
const MIN_CAP_SECONDS = 3600;
/** About this many orders validate, but from 8% to 15% of all, and never more than the limit. */
const VALIDATION_SAMPLES = 4000;
const MAX_VALIDATION_SAMPLES = 30_000;
const MAX_PILOT_CASES = 3000;

function casesOf(parameters: Parameters, samples: Sample[], { historyOf }: Ingredients): Case[] {
  const predictor = new Predictor(parameters);
  return samples.map((sample) => ({ sample, distribution: predictor.distribution(sample, historyOf(sample)) }));
}

function frameOf(data: Dataset, settings: Settings, horizonSeconds: number): Frame {
  return {
    timeZone: settings.timeZone,
    levels: [...new Set([...DEFAULT_ALPHAS, ...TAIL_LEVELS, ...settings.alphas])].sort((a, b) => a - b),
    capSeconds: Math.max(CAP_HORIZONS * horizonSeconds, MIN_CAP_SECONDS),
    dayZone: data.dayZone,
  };
}

/**
 * Fits a model to `data`. The outcomes of `heldOut` touch nothing: not the weights, the choices, the calibration or
 * any order's history. A validation part of `data` decides on the clock and the history, and recalibrates.
 */
export function fitModel(data: Dataset, heldOut: Sample[], settings: Settings, progress: Progress): Fitted {
  const { samples, asOfMs } = data;
  const { timeZone, seed } = settings;
  const size = Math.min(
    clamp(VALIDATION_SAMPLES, 0.08 * samples.length, 0.15 * samples.length),
    MAX_VALIDATION_SAMPLES,
  );
  const [validation, training] = splitByHash(samples, size, SALTS.validation);
  const leaks = findLeaks(samples, settings.features).filter(
    ({ feature }) => !settings.trustedFeatures.includes(feature),
  );
  const features = withoutLeaks(settings.features, leaks);
  const horizonSeconds = longestDeliverySeconds(samples);
  const frame = frameOf(data, settings, horizonSeconds);

  const readers = samples.concat(heldOut);
  const encoder = fitEncoder(readers, features);
  const clock = fitClock(training, timeZone, settings.holidays);
  const scale = plainScale(clock, timeZone);
  const history = replayHistory({
    encoder,
    sources: samples,
    readers,
    asOfMs,
    clockSeconds: scale.clockSeconds.bind(scale),
  });

  progress('Trying the delivery clock and the history features');
  const pilotSamples = thinned(training, MAX_PILOT_SAMPLES);
  const ingredients = choose(
    { encoder, historyOf: () => undefined, clock: null },
    [{ clock }, { encoder: history.encoder, historyOf: history.rowOf }],
    (trial) => {
      const pilot = fitCandidate(pilotSamples, trial, frame, pilotSchedule(pilotSamples.length, seed));
      return casesOf(pilot, thinned(validation, MAX_PILOT_CASES), trial);
    },
  );

  const raw = fitCandidate(training, ingredients, frame, finalSchedule(training.length, seed, progress));
  const checks = casesOf(raw, validation, ingredients);
  const { deviation, noise } = coverageOf(checks, DEFAULT_ALPHAS, 0);
  const recalibration = deviation > noise;
  const parameters = recalibration ? { ...raw, calibration: recalibrate(raw.calibration.hazards, checks) } : raw;
  const uses = { clock: ingredients.clock !== null, history: ingredients.encoder !== encoder, recalibration };
  return { parameters, features, leaks, uses, horizonSeconds, cases: casesOf(parameters, heldOut, ingredients) };
}
