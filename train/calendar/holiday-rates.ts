import { sum } from '../../core/statistics.js';
import type { Exposure } from './exposure.js';
import type { Holiday } from './holidays.js';
import { byWeekday, CLOSED_RATE, hourOfWeek } from './week.js';

/** Deliveries of prior belief that a holiday is like the others. */
const PRIOR_DELIVERIES = 1;
/** On fewer expected deliveries, a holiday says little of the others. */
const ENOUGH_EXPECTED = 4;
/** At a pace below the first a holiday is closed, and above the second it is an ordinary day. */
const CLOSED_BELOW = 0.05;
const ORDINARY_ABOVE = 0.6;

interface Count {
  seen: number;
  expected: number;
}

/** Deliveries on the days, against those that their weekdays usually bring. */
function countOn(days: number[], { firstHour, seen, expected }: Exposure, rates: number[], scale: number): Count {
  const hours = days.flatMap((day) => Array.from({ length: 24 }, (_, hour) => 24 * day + hour));
  return {
    seen: sum(hours.map((hour) => seen[hour - firstHour] ?? 0)),
    expected: scale * sum(hours.map((hour) => (expected[hour - firstHour] ?? 0) * rates[hourOfWeek(hour)])),
  };
}

/**
 * The pace of each holiday, by its day. One that the records have seen, under its name, is judged by what happened
 * then. Any other is taken to be like the business's quietest holiday or weekday, and a listed one is closed unless
 * listed ones have seen deliveries.
 */
export function holidayRates(holidays: Map<number, Holiday>, exposure: Exposure, rates: number[]): Map<number, number> {
  const { firstHour, seen, expected } = exposure;
  const scale = sum(seen) / (sum(expected.map((count, at) => count * rates[hourOfWeek(firstHour + at)])) || 1);
  const daysWhere = (holds: (holiday: Holiday) => boolean): number[] =>
    [...holidays].filter(([, holiday]) => holds(holiday)).map(([day]) => day);
  const names = new Set([...holidays.values()].map(({ name }) => name));
  const counts = new Map(
    [...names].map((name) => [
      name,
      countOn(
        daysWhere((one) => one.name === name),
        exposure,
        rates,
        scale,
      ),
    ]),
  );
  const weekdays = byWeekday(rates).sort((a, b) => a - b);
  const telling = [...counts.values()].filter((count) => count.expected >= ENOUGH_EXPECTED);
  const quietest = Math.min(weekdays[0] / weekdays[3], ...telling.map((count) => count.seen / count.expected));
  const listed = countOn(
    daysWhere(({ isListed }) => isListed),
    exposure,
    rates,
    scale,
  );
  const quietestListed = Math.min(quietest, listed.seen / (listed.expected + PRIOR_DELIVERIES));
  return new Map(
    [...holidays].map(([day, { name, isListed }]) => {
      const count = counts.get(name) as Count;
      const prior = isListed ? quietestListed : quietest;
      const rate = (count.seen + PRIOR_DELIVERIES * prior) / (count.expected + PRIOR_DELIVERIES);
      return [day, rate < CLOSED_BELOW ? CLOSED_RATE : rate > ORDINARY_ABOVE ? 1 : rate];
    }),
  );
}
