import { groupBy, sum } from '../../core/statistics.js';
import type { Calibration } from '../../models/parameters.js';
import type { Prediction } from '../scoring/coverage.js';
import { entryAndExitHazards } from './recalibrate.js';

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
  const periods = [...groupBy(inTurn.keys(), (at) => Math.floor((at * PERIODS) / inTurn.length)).values()].map(
    (places) => {
      const some = places.map((at) => inTurn[at]);
      const hazards = some.map(entryAndExitHazards).map(([before, after]) => after - before);
      return {
        seen: some.filter(({ order }, at) => !order.open && hazards[at] < MAX_HAZARD).length,
        expected: sum(hazards.map((one) => Math.min(one, MAX_HAZARD))),
      };
    },
  );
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
