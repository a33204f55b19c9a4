import { hashUnit } from '../../core/hash.js';
import { quantileOf, sorted, sum } from '../../core/statistics.js';
import { hazardOf } from '../../models/distribution.js';
import type { Calibration } from '../../models/parameters.js';
import { countAtMost } from '../../models/polyline.js';
import { SALTS } from '../salts.js';
import { coverageOf, levelRange, type Prediction } from '../scoring/coverage.js';
import { DEFAULT_ALPHAS } from '../settings.js';
import { fitSegments, type Outcome } from './segments.js';

/** Deliveries of prior belief that an interval between two quantiles, or a band of waits, needs no correction. */
const INTERVAL_PRIOR = 5;
const BAND_PRIOR = 50;
/** The bands of waits end where these shares of deliveries have happened. */
const BAND_LEVELS = [0.25, 0.5, 0.75, 0.9, 0.97];
const ROUNDS = 30;

interface Cell {
  seen: number;
  expected: number;
}

/** An order's cumulative hazard when it was asked about, and when it arrived or, if it is open, by now. */
function entryAndExitHazards(one: Prediction): [number, number] {
  const [low, high] = levelRange(one);
  const before = one.distribution.cumulativeHazard(one.elapsedSeconds);
  return [before, before + hazardOf(one.order.open ? low : low + hashUnit(one.order.id, SALTS.tie) * (high - low))];
}

/** The factor that makes deliveries expected equal deliveries seen, given the other factor of each cell. */
function rateOf(cells: Cell[], otherRates: number[], prior: number): number {
  const seen = cells.reduce((sum, cell) => sum + cell.seen, prior);
  return seen / cells.reduce((sum, cell, index) => sum + cell.expected * otherRates[index], prior);
}

function outcomeOf(prediction: Prediction, hazards: number[]): Outcome & Prediction {
  const [before, after] = entryAndExitHazards(prediction);
  const expected = hazards.map((top, k) =>
    Math.max(0, Math.min(after, top) - Math.max(before, k > 0 ? hazards[k - 1] : 0)),
  );
  const { order, elapsedSeconds, distribution } = prediction;
  return { order, elapsedSeconds, distribution, expected, seenIn: order.open ? -1 : countAtMost(hazards, after) };
}

/** A rate for each interval between two quantiles, and one for each band of waits. */
function fitRates(outcomes: (Outcome & Prediction)[], bandEdges: number[], designEffect: number): number[][] {
  let bandRates = new Array<number>(bandEdges.length + 1).fill(1);
  const table = outcomes[0].expected.map(() => bandRates.map(() => ({ seen: 0, expected: 0 })));
  for (const { distribution, expected, seenIn } of outcomes) {
    for (let k = 0; k < table.length; k++) {
      const cell = table[k][countAtMost(bandEdges, distribution.positions[k + 1])];
      cell.expected += expected[k];
      cell.seen += Number(k === seenIn);
    }
  }
  const byBand = bandRates.map((_, band) => table.map((cells) => cells[band]));
  const fitIntervals = (): number[] => table.map((cells) => rateOf(cells, bandRates, INTERVAL_PRIOR * designEffect));
  let intervalRates = fitIntervals();
  for (let round = 0; round < ROUNDS; round++) {
    bandRates = byBand.map((cells) => rateOf(cells, intervalRates, BAND_PRIOR * designEffect));
    intervalRates = fitIntervals();
  }
  return [intervalRates, bandRates];
}

/**
 * If the network is right, an order arrives at a rate of 1 for each unit of cumulative hazard, open or not. This
 * finds the true rate, as a product of factors. That of the interval between two quantiles makes the levels true. That
 * of the band of waits keeps them true for orders that have already waited long; a landmark that another soon follows
 * needs no bands. Those of the segments keep them true for each kind of order.
 */
export function recalibrate(
  plain: Calibration,
  predictions: Prediction[],
  categories: string[],
  hasBands: boolean,
): Calibration {
  if (predictions.length === 0) return plain;
  const { deviation, noise, designEffect } = coverageOf(predictions, DEFAULT_ALPHAS);
  // As much of the correction as chance does not explain (James–Stein), so it does not come and go from night to night.
  const trusted = deviation > noise ? 1 - (noise / deviation) ** 2 : 0;
  const outcomes = predictions.map((one) => outcomeOf(one, plain.hazards));
  const arrivals = sorted(
    outcomes.flatMap(({ distribution, seenIn }) => (seenIn < 0 ? [] : distribution.positions[seenIn + 1])),
  );
  const bandEdges = hasBands && arrivals.length > 0 ? BAND_LEVELS.map((level) => quantileOf(arrivals, level)) : [];
  const [intervalRates, bandRates] = fitRates(outcomes, bandEdges, designEffect).map((rates) =>
    rates.map((rate) => rate ** trusted),
  );
  for (const { distribution, expected } of outcomes) {
    for (let k = 0; k < expected.length; k++)
      expected[k] *= intervalRates[k] * bandRates[countAtMost(bandEdges, distribution.positions[k + 1])];
  }
  const segments = fitSegments(outcomes, categories, plain.hazards);
  if (trusted === 0 && segments.length === 0) return plain;
  let total = 0;
  const hazards = intervalRates.map((rate, k) => {
    total += rate * (plain.hazards[k] - (plain.hazards[k - 1] ?? 0));
    return total;
  });
  return { hazards, bandEdges, bandRates, segments: segments.length > 0 ? segments : undefined };
}

/** The validation orders are cut into this many periods of time, each with as many orders. */
const PERIODS = 40;
/** So many standard errors are taken off, so that steady or small data gets no allowance by chance. */
const STANDARD_ERRORS = 1.5;
const MAX_VARIANCE = 0.03;
/** An order is followed only up to this hazard, so that one which outlasts all its quantiles makes no slow period. */
const MAX_HAZARD = 3;

/**
 * The variance, from period to period and beyond chance, of the pace at which orders came against the pace predicted.
 * It is doubled, since a forecast errs by two shocks: the last, which the history shows, and the next. `predictions`
 * are at placement.
 */
export function shockVariance(predictions: Prediction[]): number {
  const inTurn = predictions.toSorted((a, b) => a.order.placedAtMs - b.order.placedAtMs);
  const periods = Array.from({ length: PERIODS }, () => ({ seen: 0, expected: 0 }));
  for (const [at, prediction] of inTurn.entries()) {
    const period = periods[Math.floor((at * PERIODS) / inTurn.length)];
    const [, hazard] = entryAndExitHazards(prediction);
    period.expected += Math.min(hazard, MAX_HAZARD);
    if (!prediction.order.open && hazard < MAX_HAZARD) period.seen++;
  }
  const pace = sum(periods.map(({ seen }) => seen)) / sum(periods.map(({ expected }) => expected));
  const squares = sum(periods.map(({ expected }) => (pace * expected) ** 2));
  const excess = sum(periods.map(({ seen, expected }) => (seen - pace * expected) ** 2 - seen));
  const variance = (excess - STANDARD_ERRORS * Math.sqrt(2 * squares)) / squares;
  return variance > 0 ? Math.min(2 * variance, MAX_VARIANCE) : 0;
}

/**
 * Validation orders come from days that the network has seen, and tomorrow's will not. So the published model allows
 * for one more shock: with a pace that is gamma-distributed around 1, a hazard H becomes ln(1 + variance·H)/variance.
 */
export function allowingForShocks(calibration: Calibration, variance: number): Calibration {
  if (variance === 0) return calibration;
  return { ...calibration, hazards: calibration.hazards.map((hazard) => Math.log1p(variance * hazard) / variance) };
}
