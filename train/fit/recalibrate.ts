import { hashUnit } from '../../core/hash.js';
import { quantileOf, sorted, sum } from '../../core/statistics.js';
import { hazardOf } from '../../models/distribution.js';
import type { Calibration } from '../../models/parameters.js';
import { countAtMost } from '../../models/polyline.js';
import { SALTS } from '../salts.js';
import { coverageOf, levelRange, type Prediction } from '../scoring/coverage.js';
import { DEFAULT_ALPHAS } from '../settings.js';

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

/**
 * If the network is right, an order arrives at a rate of 1 for each unit of cumulative hazard, open or not. This
 * finds the true rate, as a factor for each interval between two quantiles times one for each band of waits: the first
 * makes the levels true, and the second keeps them true for orders that have already waited long. A landmark
 * that another soon follows needs no bands.
 */
export function recalibrate(plain: Calibration, predictions: Prediction[], hasBands: boolean): Calibration {
  const { deviation, noise, designEffect } = coverageOf(predictions, DEFAULT_ALPHAS);
  if (predictions.length === 0 || deviation <= noise) return plain;
  // As much of the correction as chance does not explain (James–Stein), so it does not come and go from night to night.
  const shrunk = (rate: number): number => rate ** (1 - (noise / deviation) ** 2);
  const { hazards } = plain;
  const edges = [0, ...hazards];
  const exposures = predictions.map(entryAndExitHazards);
  const arrivals = sorted(
    predictions.flatMap(({ order, distribution }, index) =>
      order.open ? [] : distribution.positions[countAtMost(edges, exposures[index][1])],
    ),
  );
  const bandEdges = hasBands && arrivals.length > 0 ? BAND_LEVELS.map((level) => quantileOf(arrivals, level)) : [];
  let bandRates = new Array<number>(bandEdges.length + 1).fill(1);
  const table = hazards.map(() => bandRates.map(() => ({ seen: 0, expected: 0 })));
  for (const [index, { order, distribution }] of predictions.entries()) {
    const [before, after] = exposures[index];
    for (let k = countAtMost(hazards, before); k < hazards.length && edges[k] <= after; k++) {
      const cell = table[k][countAtMost(bandEdges, distribution.positions[k + 1])];
      cell.expected += Math.min(after, edges[k + 1]) - Math.max(before, edges[k]);
      if (!order.open && after < edges[k + 1]) cell.seen++;
    }
  }

  const byBand = bandRates.map((_, band) => table.map((cells) => cells[band]));
  const fitIntervals = (): number[] => table.map((cells) => rateOf(cells, bandRates, INTERVAL_PRIOR * designEffect));
  let intervalRates = fitIntervals();
  for (let round = 0; round < ROUNDS; round++) {
    bandRates = byBand.map((cells) => rateOf(cells, intervalRates, BAND_PRIOR * designEffect));
    intervalRates = fitIntervals();
  }
  let total = 0;
  const corrected = intervalRates.map((rate, k) => {
    total += shrunk(rate) * (edges[k + 1] - edges[k]);
    return total;
  });
  return { hazards: corrected, bandEdges, bandRates: bandRates.map(shrunk) };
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
