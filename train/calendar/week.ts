import { mean, sum } from '../../core/statistics.js';
import { WEEK_HOURS } from '../../models/clock.js';
import type { Exposure } from './exposure.js';

/** The pace of an hour or a day that is closed: next to nothing, and yet every reading maps back to one time. */
export const CLOSED_RATE = 1e-5;
/** A span of time with no delivery is closed if at least this many were expected in it. */
const CLOSED_EVIDENCE = 10;
const ROUNDS = 8;
/** An hour at less than this share of the mean pace is as good as closed. */
const IDLE_RATE = 0.05;
/** A day with at least this share of the busiest one's pace is a whole working day. */
const WORKING_DAY_SHARE = 0.4;

/** Deliveries seen and expected in each hour of the week, holidays aside. */
export interface Week {
  seen: number[];
  expected: number[];
}

export function hourOfWeek(hour: number): number {
  return ((hour % WEEK_HOURS) + WEEK_HOURS) % WEEK_HOURS;
}

const eachHour = (value: (hour: number) => number): number[] =>
  Array.from({ length: WEEK_HOURS }, (_, hour) => value(hour));
const weekdayOf = (hour: number): number => Math.floor(hour / 24);

function withMeanOfOne(rates: number[]): number[] {
  const scale = mean(rates);
  return rates.map((rate) => Math.max(rate / scale, CLOSED_RATE));
}

/** The sum over each weekday of what is given for each hour of the week. */
export function byWeekday(values: number[]): number[] {
  return Array.from({ length: 7 }, (_, day) => sum(values.slice(24 * day, 24 * day + 24)));
}

function byHourOfDay(values: number[]): number[] {
  return Array.from({ length: 24 }, (_, hour) => sum(values.filter((_value, at) => at % 24 === hour)));
}

export function weekOf({ firstHour, seen, expected }: Exposure, isHoliday: (day: number) => boolean): Week {
  const week = { seen: eachHour(() => 0), expected: eachHour(() => 0) };
  for (let at = 0; at < seen.length; at++) {
    if (isHoliday(Math.floor((firstHour + at) / 24))) continue;
    week.seen[hourOfWeek(firstHour + at)] += seen[at];
    week.expected[hourOfWeek(firstHour + at)] += expected[at];
  }
  return week;
}

/** For each place in a cycle, whether it lies in a run without deliveries that chance cannot explain. */
function closedRuns(seen: number[], expected: number[]): boolean[] {
  const closed = seen.map(() => false);
  const start = seen.findIndex((count) => count > 0);
  let run: number[] = [];
  for (let step = 1; start >= 0 && step <= seen.length; step++) {
    const at = (start + step) % seen.length;
    if (seen[at] === 0) {
      run.push(at);
      continue;
    }
    if (sum(run.map((one) => expected[one])) >= CLOSED_EVIDENCE) for (const one of run) closed[one] = true;
    run = [];
  }
  return closed;
}

/**
 * Seen over expected for each place in a cycle, and 0 where it is closed. The others are drawn towards their mean by as
 * much as chance could explain their differences, since noise in a clock is noise in every answer.
 */
function factorsOf(seen: number[], expected: number[]): number[] {
  const closed = closedRuns(seen, expected);
  const open = [...seen.keys()].filter((at) => !closed[at]);
  const pace = sum(open.map((at) => seen[at])) / sum(open.map((at) => expected[at])) || 1;
  const excess = sum(open.map((at) => (seen[at] - pace * expected[at]) ** 2 - pace * expected[at]));
  const variance = Math.max(0, excess / sum(open.map((at) => (pace * expected[at]) ** 2)) || 0);
  return seen.map((count, at) =>
    closed[at] ? 0 : (pace * (variance * count + 1)) / (variance * pace * expected[at] + 1),
  );
}

/** Each hour's pace as a factor for its weekday times one for its hour of the day, which few orders are enough for. */
export function coarseRates({ seen, expected }: Week, isDateOnly: boolean): number[] {
  let days = new Array<number>(7).fill(1);
  let hours = new Array<number>(24).fill(1);
  for (let round = 0; round < ROUNDS; round++) {
    days = factorsOf(byWeekday(seen), byWeekday(eachHour((hour) => expected[hour] * hours[hour % 24])));
    if (isDateOnly) break;
    hours = factorsOf(byHourOfDay(seen), byHourOfDay(eachHour((hour) => expected[hour] * days[weekdayOf(hour)])));
  }
  return eachHour((hour) => Math.max(days[weekdayOf(hour)] * hours[hour % 24], CLOSED_RATE));
}

/** Each hour's pace: deliveries seen over deliveries expected. What is closed under `wider` rates stays closed. */
export function pacedRates(week: Week, isDateOnly: boolean, wider?: number[]): number[] {
  const coarse = coarseRates(week, isDateOnly);
  const fine = factorsOf(
    week.seen,
    eachHour((hour) => week.expected[hour] * coarse[hour]),
  );
  const isClosed = (hour: number): boolean => coarse[hour] === CLOSED_RATE || wider?.[hour] === CLOSED_RATE;
  return withMeanOfOne(eachHour((hour) => (isClosed(hour) ? 0 : coarse[hour] * (isDateOnly ? 1 : fine[hour]))));
}

/** Plain time, but for the hours that are closed. */
export function evenRates(paced: number[]): number[] {
  return withMeanOfOne(paced.map((rate) => (rate < IDLE_RATE ? rate : 1)));
}

/** Plain time, but for closed hours and for weekdays that are slow both by their pace and by their count of deliveries. */
export function roughRates(paced: number[], { seen }: Week): number[] {
  const [paces, counts] = [paced, seen].map((values) => {
    const days = byWeekday(values);
    const busy = days.toSorted((a, b) => b - a)[1];
    return days.map((day) => day / (WORKING_DAY_SHARE * busy) || 0);
  });
  const lengthOf = (day: number): number => Math.min(1, Math.max(paces[day], counts[day]));
  return withMeanOfOne(evenRates(paced).map((rate, hour) => rate * lengthOf(weekdayOf(hour))));
}

/** Every working day is equally long, and passes as its deliveries are made. */
export function workingDayRates(paced: number[], week: Week, isDateOnly: boolean): number[] {
  const made = byHourOfDay(week.seen);
  const shares = eachHour((hour) => (paced[hour] === CLOSED_RATE ? 0 : isDateOnly ? 1 : made[hour % 24] + 0.5));
  const totals = byWeekday(shares);
  const paces = byWeekday(paced);
  const lengths = paces
    .map((pace) => pace / Math.max(...paces))
    .map((share) => (share < WORKING_DAY_SHARE ? share : 1));
  return withMeanOfOne(
    shares.map((share, hour) => share && (share * lengths[weekdayOf(hour)]) / totals[weekdayOf(hour)]),
  );
}
