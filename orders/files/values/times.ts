import { memoize } from '../../../core/memoize.js';
import { DAY_MS, HOUR_MS } from '../../../core/spans.js';
import type { Zone } from '../../../core/zone.js';
import { fullYear, type Notation, type TimeParts, timeParts } from './time-parts.js';
import { instantIn } from './time-words.js';

export const DATE_ORDERS = ['day-first', 'month-first', 'year-first'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** How one column writes its times. */
export interface TimeForm {
  notation: Notation;
  order: DateOrder;
  /** Whether a local midnight stands for its whole day. */
  isDateOnly: boolean;
  zone: Zone;
}

/** In UTC, as an export writes them. */
const FOUR_DIGIT_YEARS = { fromMs: Date.UTC(1000, 0), untilMs: Date.UTC(10_000, 0) };

/** Where the year, the month and the day stand. */
const PLACES: Record<DateOrder, [number, number, number]> = {
  'day-first': [2, 1, 0],
  'month-first': [2, 0, 1],
  'year-first': [0, 1, 2],
};

/** By months since the year 0. They are kept, since `Date.UTC` takes longer than all else in reading a time. */
const monthStartMs = memoize(10_000, (months: number) => Date.UTC(Math.floor(months / 12), months % 12));

/** The wall time of the day's midnight; NaN if there is no such day. */
export function dayMsOf({ date, isOrdered }: TimeParts, order: DateOrder): number {
  const places = PLACES[isOrdered ? 'year-first' : order];
  const year = isOrdered ? date[0] : fullYear(date[places[0]]);
  const month = date[places[1]];
  const day = date[places[2]];
  if (year < 1000 || month < 1 || month > 12 || day < 1) return Number.NaN;
  const dayMs = monthStartMs(12 * year + month - 1) + (day - 1) * DAY_MS;
  return day <= 28 || dayMs < monthStartMs(12 * year + month) ? dayMs : Number.NaN;
}

/** A date with no year is the first such day from a month before the placement on. NaN without a placement. */
function dayAfter(placedAtMs: number | undefined, parts: TimeParts, order: DateOrder): number {
  const from = new Date((placedAtMs ?? Number.NaN) - 31 * DAY_MS);
  const day = new Date(dayMsOf(parts, order));
  const days = [0, 1].map((years) => Date.UTC(from.getUTCFullYear() + years, day.getUTCMonth(), day.getUTCDate()));
  const dayMs = days[0] >= from.getTime() ? days[0] : days[1];
  return new Date(dayMs).getUTCDate() === day.getUTCDate() ? dayMs : Number.NaN;
}

/**
 * Epoch milliseconds, or undefined if the text is not of the column's form. `placedAtMs` is left out for the placement
 * itself. With it, a date alone is its day's last millisecond, and an hour that occurs twice is the one after it.
 */
export function parseTime(text: string, form: TimeForm, placedAtMs?: number): number | undefined {
  const atMs = instantOf(timeParts(text), form, placedAtMs);
  return atMs >= FOUR_DIGIT_YEARS.fromMs && atMs < FOUR_DIGIT_YEARS.untilMs ? atMs : undefined;
}

function instantOf(parts: TimeParts | undefined, form: TimeForm, placedAtMs: number | undefined): number {
  if (parts?.notation !== form.notation) return Number.NaN;
  const dayMs = parts.lacksYear ? dayAfter(placedAtMs, parts, form.order) : dayMsOf(parts, form.order);
  if (Number.isNaN(dayMs)) return dayMs;
  const { zone } = form;
  const wallMs = dayMs + (parts.clockMs ?? 0);
  if (parts.zone !== undefined) return instantIn(parts.zone, wallMs, zone);
  if (placedAtMs === undefined) return zone.fromWallMs(wallMs);
  if (parts.clockMs === undefined || (form.isDateOnly && parts.clockMs === 0)) return zone.fromDateMs(dayMs, 'end');
  const atMs = zone.fromWallMs(wallMs);
  return atMs < placedAtMs && zone.toWallMs(atMs + HOUR_MS) === wallMs ? atMs + HOUR_MS : atMs;
}
