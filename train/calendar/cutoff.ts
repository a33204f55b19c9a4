import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { mean, quantileOf, sorted, sum } from '../../core/statistics.js';
import type { Calendar } from '../../models/calendar.js';
import { PLACEMENT } from '../../models/landmark.js';
import type { ObservedOrder } from '../data/observed.js';

const GRID_MS = 15 * MINUTE_MS;
/** Most cut-offs are on the hour, so another time must be this much likelier, in log-likelihood. */
const ODD_TIME_COST = 1;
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

/** The negative log-likelihood of the orders' whole working days, counted from the next day for those past the cut-off. */
function negativeLogLikelihood(points: Point[], cutoffMs: number): number {
  const counts = new Map<number, number>();
  for (const { ofDayMs, days } of points) {
    const whole = Math.floor(days) - Number(ofDayMs >= cutoffMs);
    counts.set(whole, (counts.get(whole) ?? 0) + 1);
  }
  return sum([...counts.values()].map((count) => count * Math.log(points.length / count)));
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
export function findCutoffMs(observed: ObservedOrder[], calendar: Calendar, daySeconds: number): number | undefined {
  const { zone } = calendar;
  const raw = observed.flatMap((order) => {
    const stopwatch = calendar.stopwatch(order, PLACEMENT);
    const wholeDay = stopwatch.shownAt((zone.endOfDayMs(order.placedAtMs) - order.placedAtMs) / SECOND_MS);
    if (order.open || wholeDay < daySeconds / 2) return [];
    const wallMs = zone.toWallMs(order.placedAtMs);
    return {
      ofDayMs: wallMs - Math.floor(wallMs / DAY_MS) * DAY_MS,
      days: stopwatch.shownAt(order.seconds) / daySeconds,
    };
  });
  const longest = quantileOf(sorted(raw.map(({ days }) => days)), LONGEST_LEVEL) + 1;
  const points = raw.map(({ ofDayMs, days }) => ({ ofDayMs, days: Math.min(days, longest) }));
  const cutoffs = Array.from({ length: DAY_MS / GRID_MS - 1 }, (_, step) => (step + 1) * GRID_MS);
  const costs = cutoffs.map(
    (cutoffMs) => negativeLogLikelihood(points, cutoffMs) + (cutoffMs % HOUR_MS > 0 ? ODD_TIME_COST : 0),
  );
  const best = cutoffs[costs.indexOf(Math.min(...costs))];
  return isJump(points, best) ? best : undefined;
}
