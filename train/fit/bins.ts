import { clamp, quantileOf, sorted } from '../../core/statistics.js';
import type { Stopwatch } from '../../models/calendar.js';
import { journeyMagnitudes, magnitudeOf } from '../../models/encoder.js';
import type { Landmark } from '../../models/landmark.js';
import type { EncoderParameters } from '../../models/parameters.js';
import type { FeatureKinds } from '../../orders/order.js';
import type { Moment } from '../data/moments.js';
import type { Tables } from './tables.js';

const NUMBER_BINS = 8;
/** Finer, because delivery often follows a promised or event time closely. */
const TIME_BINS = 12;
/** Bins end this far inside the data, so that an absurd number stretches none of them. */
const OUTER_SHARE = 0.005;

/** A moment, with the landmark that it is answered from. */
export interface TimedMoment extends Moment {
  landmark: Landmark;
  stopwatch: Stopwatch;
  /** Its place among the time scale's curves. */
  curve: number;
}

function knotsOf(magnitudes: number[], bins: number): number[] {
  const ascending = sorted(magnitudes.filter((magnitude) => !Number.isNaN(magnitude)));
  if (ascending.length === 0) return [0];
  const levels = Array.from({ length: bins + 1 }, (_, step) => clamp(step / bins, OUTER_SHARE, 1 - OUTER_SHARE));
  // Rounding keeps two readings that differ only in their last digits from making a bin of noise.
  return [...new Set(levels.map((level) => Math.round(1e6 * quantileOf(ascending, level)) / 1e6))];
}

/** Completes the tables to an encoder, with bins between the quantiles of every number. */
export function withBins(
  tables: Tables,
  features: FeatureKinds,
  moments: TimedMoment[],
  seesWorkingDay: boolean,
): EncoderParameters {
  const numbers = Object.entries(features).flatMap(([feature, kind]) => {
    if (kind === 'category') return [];
    const magnitudes = moments.map(({ order, stopwatch }) => magnitudeOf(order, { feature, kind }, stopwatch));
    return { feature, kind, knots: knotsOf(magnitudes, kind === 'time' ? TIME_BINS : NUMBER_BINS) };
  });
  if (!tables.journey) return { ...tables, numbers, seesWorkingDay, journey: null };
  const rows = moments.map(({ order, landmark, stopwatch }) => journeyMagnitudes(order, landmark, numbers, stopwatch));
  const columns = rows[0].map((_, at) => rows.map((row) => row[at]));
  const knots = columns.map((column) => knotsOf(column, TIME_BINS));
  return { ...tables, numbers, seesWorkingDay, journey: { ...tables.journey, knots } };
}
