import { hashUnit } from '../../core/hash.js';
import { hazardOf } from '../../models/distribution.js';
import type { Calibration } from '../../models/parameters.js';
import { countAtMost } from '../../models/polyline.js';
import { SALTS } from '../salts.js';
import { type Case, levelRange } from '../scoring/coverage.js';
import { quantileOf, sorted } from '../statistics.js';

/** Deliveries of prior belief that a stretch between two quantiles, or a band of waits, needs no correction. */
const STRETCH_PRIOR = 5;
const BAND_PRIOR = 50;
/** The bands of waits end where these shares of deliveries have happened. */
const BAND_LEVELS = [0.25, 0.5, 0.75, 0.9, 0.97];
const ROUNDS = 30;

interface Cell {
  seen: number;
  spent: number;
}

/** The hazard that an order spent before it arrived or, if it is open, so far. */
function hazardSpent(one: Case): number {
  const [low, high] = levelRange(one, 0);
  return hazardOf(one.sample.open ? low : low + hashUnit(one.sample.id, SALTS.tie) * (high - low));
}

/** The factor that makes deliveries expected equal deliveries seen, given the other factor of each cell. */
function rateOf(cells: Cell[], otherRates: number[], prior: number): number {
  const seen = cells.reduce((sum, cell) => sum + cell.seen, prior);
  return seen / cells.reduce((sum, cell, index) => sum + cell.spent * otherRates[index], prior);
}

/**
 * If the network is right, an order arrives at a rate of 1 for each unit of hazard that it spends, open or not. This
 * finds the true rate, as a factor for each stretch between two quantiles times one for each band of waits: the first
 * makes the levels true, and the second keeps them true for orders that have already waited long.
 */
export function recalibrate(hazards: number[], cases: Case[]): Calibration {
  const edges = [0, ...hazards];
  const spent = cases.map(hazardSpent);
  const arrivals = sorted(
    cases.flatMap(({ sample, distribution }, index) =>
      sample.open ? [] : distribution.positions[countAtMost(edges, spent[index])],
    ),
  );
  const bandEdges = arrivals.length > 0 ? BAND_LEVELS.map((level) => quantileOf(arrivals, level)) : [];
  let bandRates = new Array<number>(bandEdges.length + 1).fill(1);
  const table = hazards.map(() => bandRates.map(() => ({ seen: 0, spent: 0 })));
  for (const [index, { sample, distribution }] of cases.entries()) {
    for (let k = 0; k < hazards.length && edges[k] <= spent[index]; k++) {
      const cell = table[k][countAtMost(bandEdges, distribution.positions[k + 1])];
      cell.spent += Math.min(spent[index], edges[k + 1]) - edges[k];
      if (!sample.open && spent[index] < edges[k + 1]) cell.seen++;
    }
  }

  const fitStretches = (): number[] => table.map((cells) => rateOf(cells, bandRates, STRETCH_PRIOR));
  let stretchRates = fitStretches();
  for (let round = 0; round < ROUNDS; round++) {
    bandRates = bandRates.map((_, band) =>
      rateOf(
        table.map((cells) => cells[band]),
        stretchRates,
        BAND_PRIOR,
      ),
    );
    stretchRates = fitStretches();
  }
  let total = 0;
  const corrected = stretchRates.map((rate, k) => {
    total += rate * (edges[k + 1] - edges[k]);
    return total;
  });
  return { hazards: corrected, bandEdges, bandRates };
}
