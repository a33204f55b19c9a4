import { hashUnit } from '../../core/hash.js';
import { hazardOf } from '../../models/distribution.js';
import { widthOf } from '../../models/encoder.js';
import { Model } from '../../models/model.js';
import { trainingSettings } from '../../train/settings.js';

const { alphas } = trainingSettings.parse({});
const SHIFT_SECONDS = 60;
const HISTORY_SPAN = 7;

function noise(length, size, salt) {
  return Float32Array.from({ length }, (_, index) => size * (2 * hashUnit(String(index), salt) - 1));
}

function makeJourney(events) {
  const places = { feature: 'place', hashes: new Float64Array(0), frequent: [], history: new Float32Array(0) };
  const stageHistory = noise((events.length + 1) * HISTORY_SPAN, 1, 4);
  return {
    events,
    stageHistory,
    places,
    stepSeconds: 6 * 3600,
    longestStays: new Array(events.length + 1).fill(30 * 86_400),
    knots: [
      [0, 4, 8],
      [0, 4, 8],
      [0, 4, 8],
      [0, 2],
    ],
  };
}

function makeEncoder(features, sellers, events) {
  const named = (wanted) => Object.entries(features).filter(([, kind]) => (kind === 'category') === wanted);
  const hashes = Float64Array.from({ length: sellers }, (_, index) => hashUnit(`s${index}`)).sort();
  return {
    numbers: named(false).map(([feature, kind]) => ({ feature, kind, knots: [0, 3, 6, 15] })),
    categories: named(true).map(([feature]) => ({
      feature,
      hashes,
      frequent: [0],
      history: noise(sellers * HISTORY_SPAN, 1, 1),
    })),
    overallHistory: new Float32Array(HISTORY_SPAN),
    seesWorkingDay: false,
    journey: events ? makeJourney(events) : null,
  };
}

/** Positions are log waits. */
export function makeCurve(shiftSeconds = SHIFT_SECONDS, allowsNoWait = true) {
  return { shiftSeconds, logWaits: [0, 1], positions: [0, 1], allowsNoWait };
}

function makeTimeScale({ clock, stretch, workingDays, events }) {
  const calendar = { clocks: clock ? [clock] : [], clocksBy: null, keepsOffset: false, workingDays };
  const curves = Array.from({ length: events ? events.length + 2 : 1 }, () => makeCurve(SHIFT_SECONDS, !workingDays));
  return { calendar, curves, stretch };
}

function makeScores() {
  const accuracy = {
    orders: 1000,
    coverageDeviation: 0.01,
    coverageNoise: 0.01,
    coverageAt80: 0.79,
    r2: 0.4,
    r2Log: 0.5,
    pinballSeconds: 20_000,
    baselinePinballSeconds: 30_000,
  };
  return {
    ...accuracy,
    split: 'shuffled',
    capSeconds: 30 * 86_400,
    calibration: alphas.map((alpha) => ({ alpha, coverage: alpha * 0.98, standardError: 0.012 })),
    byWait: [3600, 86_400].map((elapsedSeconds) => ({ ...accuracy, elapsedSeconds })),
    bySegment: [{ feature: 'seller_id', value: 's1', orders: 200, coverageAt80: 0.76, standardError: 0.028 }],
  };
}

/**
 * A working model made without training: log-logistic delivery times around `medianSeconds`, which features move by
 * a few percent. Each category knows the values `s0`, `s1` and so on, `sellers` of them. So do `events`, a list of names.
 */
export function makeModel({
  version = '20260308T020000Z-3fa9c1',
  trainedAt = new Date().toISOString(),
  medianSeconds = 2 * 86_400,
  features = { seller_id: 'category', price: 'number', event_at: 'time' },
  sellers = 10,
  horizonSeconds = 30 * 86_400,
  nanWeights = false,
  timeZone = 'UTC',
  dayZone = null,
  clock = null,
  events = null,
  stretch = null,
  workingDays = null,
  neverArrived = undefined,
} = {}) {
  const encoder = makeEncoder(features, sellers, events);
  const middle = alphas.indexOf(0.5);
  const quantiles = alphas.map(
    (alpha) => Math.log1p(medianSeconds / SHIFT_SECONDS) + 0.4 * Math.log(alpha / (1 - alpha)),
  );
  const gapOf = (k) => Math.abs(quantiles[k] - quantiles[k + Math.sign(middle - k)]);
  const bias = Float32Array.from(quantiles, (quantile, k) =>
    k === middle ? quantile : Math.log(Math.expm1(gapOf(k))),
  );
  const layers = [
    { weights: noise(widthOf(encoder) * 16, 0.2, 2), bias: new Float32Array(16) },
    { weights: noise(16 * alphas.length, 0.02, 3), bias },
  ];
  if (nanWeights) layers[0].weights[0] = Number.NaN;
  const calibration = { hazards: alphas.map(hazardOf), bandEdges: [], bandRates: [1] };
  const parameters = {
    timeZone,
    encoder,
    networks: [layers],
    levels: [...alphas],
    calibration,
    laterCalibration: calibration,
    timeScale: makeTimeScale({ clock, stretch, workingDays, events }),
    capSeconds: 4 * horizonSeconds,
    dayZone,
  };
  return new Model(parameters, {
    version,
    trainedAt,
    asOf: trainedAt,
    alphas,
    features,
    timeZone,
    trainingOrders: 10_000,
    openOrders: 500,
    horizonSeconds,
    backend: 'wasm',
    uses: { clock: clock !== null, history: true, recalibration: false },
    notes: [],
    ...(neverArrived && { neverArrived }),
    scores: makeScores(),
    background: [{}],
  });
}
