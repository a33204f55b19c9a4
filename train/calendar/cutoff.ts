import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import type { Calendar } from '../../models/calendar.js';
import type { Sample } from '../data/samples.js';
import { mean, quantileOf, sorted, sum } from '../statistics.js';

const GRID_MS = 15 * MINUTE_MS;
/** A cut-off must show between the orders placed within this long before it, and within this long after. */
const NEAR_MS = 2 * HOUR_MS;
const MIN_JUMP_DAYS = 0.5;
const MIN_STANDARD_ERRORS = 3;
/** The slowest orders would drown a difference of one day. */
const LONGEST_LEVEL = 0.9;

interface Point {
  ofDayMs: number;
  /** Working days from the start of the day of placement until delivery. */
  days: number;
}

function variance(values: number[]): number {
  const centre = mean(values);
  return mean(values.map((value) => (value - centre) ** 2));
}

function isJump(points: Point[], cutoffMs: number): boolean {
  const [before, after] = [cutoffMs - NEAR_MS, cutoffMs].map((fromMs) =>
    points.filter(({ ofDayMs }) => ofDayMs >= fromMs && ofDayMs < fromMs + NEAR_MS).map(({ days }) => days),
  );
  const error = Math.sqrt(sum([before, after].map((days) => variance(days) / (days.length - 1))));
  return mean(after) - mean(before) > Math.max(MIN_JUMP_DAYS, MIN_STANDARD_ERRORS * error);
}

/**
 * The time of day from which an order takes a working day more, if there is one. `calendar` counts working days, each
 * `daySeconds` long, with no cut-off.
 */
export function findCutoffMs(samples: Sample[], calendar: Calendar, daySeconds: number): number | undefined {
  const { zone } = calendar;
  const raw = samples.flatMap((sample) => {
    const stopwatch = calendar.stopwatch(sample, 0);
    const wholeDay = stopwatch.shownAt((zone.endOfDayMs(sample.placedAtMs) - sample.placedAtMs) / SECOND_MS);
    if (sample.open || wholeDay < daySeconds / 2) return [];
    const wallMs = zone.toWallMs(sample.placedAtMs);
    return {
      ofDayMs: wallMs - Math.floor(wallMs / DAY_MS) * DAY_MS,
      days: stopwatch.shownAt(sample.seconds) / daySeconds,
    };
  });
  const longest = quantileOf(sorted(raw.map(({ days }) => days)), LONGEST_LEVEL) + 1;
  const points = raw.map(({ ofDayMs, days }) => ({ ofDayMs, days: Math.min(days, longest) }));
  const cutoffs = Array.from({ length: DAY_MS / GRID_MS - 1 }, (_, step) => (step + 1) * GRID_MS);
  const spreads = cutoffs.map((cutoffMs) =>
    variance(points.map(({ ofDayMs, days }) => days - Number(ofDayMs >= cutoffMs))),
  );
  const best = cutoffs[spreads.indexOf(Math.min(...spreads))];
  return best !== undefined && isJump(points, best) ? best : undefined;
}
