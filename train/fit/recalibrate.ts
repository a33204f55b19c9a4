import { hashUnit } from '../../core/hash.js';
import { quantileOf, sorted } from '../../core/statistics.js';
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
/** A smaller coverage deviation than this many times the noise is left alone. */
const NOISE_MULTIPLE = 1.5;

interface Cell {
  seen: number;
  expected: number;
}

/** An order's cumulative hazard when it was asked about, and when it arrived or, if it is open, by now. */
export function entryAndExitHazards(one: Prediction): [number, number] {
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
  const { deviation, noise } = coverageOf(predictions, DEFAULT_ALPHAS);
  if (predictions.length === 0 || deviation <= NOISE_MULTIPLE * noise) return plain;
  const { hazards } = plain;
  const predictionsAnOrder = predictions.length / new Set(predictions.map(({ order }) => order)).size;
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

  const fitIntervals = (): number[] =>
    table.map((cells) => rateOf(cells, bandRates, INTERVAL_PRIOR * predictionsAnOrder));
  let intervalRates = fitIntervals();
  for (let round = 0; round < ROUNDS; round++) {
    bandRates = bandRates.map((_, band) =>
      rateOf(
        table.map((cells) => cells[band]),
        intervalRates,
        BAND_PRIOR,
      ),
    );
    intervalRates = fitIntervals();
  }
  let total = 0;
  const corrected = intervalRates.map((rate, k) => {
    total += rate * (edges[k + 1] - edges[k]);
    return total;
  });
  return { hazards: corrected, bandEdges, bandRates };
}
