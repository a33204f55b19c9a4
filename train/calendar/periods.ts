import { DAY_MS } from '../../core/spans.js';
import { groupBy, sorted, sum } from '../../core/statistics.js';
import type { Zone } from '../../core/zone.js';
import type { Period } from '../../models/parameters.js';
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
/** A region has many other days, so one is quiet only if it falls short by this many standard errors. */
const STANDARD_ERRORS = 3;

interface Count {
  seen: number;
  expected: number;
}

function isQuiet({ seen, expected }: Count): boolean {
  return seen < Math.min(ORDINARY_ABOVE * expected, expected - STANDARD_ERRORS * Math.sqrt(expected));
}

/**
 * The pace of each holiday, by its day. One that the records have seen, under its name, is judged by what happened
 * then. Any other is taken to be like the business's quietest holiday or weekday, and a listed one is closed unless
 * listed ones have seen deliveries. A day that is neither listed nor public counts only if the records show it quiet.
 */
export function holidayRates(holidays: Map<number, Holiday>, exposure: Exposure, rates: number[]): Map<number, number> {
  const { firstHour, seen, expected } = exposure;
  const usual = expected.map((count, at) => count * rates[hourOfWeek(firstHour + at)]);
  const scale = sum(seen) / (sum(usual) || 1);
  const totalOn = (days: number[], byHour: Float64Array): number =>
    sum(days.flatMap((day) => Array.from({ length: 24 }, (_, hour) => byHour[24 * day + hour - firstHour] ?? 0)));
  const counted = [...groupBy(holidays, ([, { kind, name }]) => `${kind} ${name}`).values()]
    .map((years) => {
      const [[, { kind }]] = years;
      const days = years.map(([day]) => day);
      return { kind, days, seen: totalOn(days, seen), expected: scale * totalOn(days, usual) };
    })
    .filter((one) => one.kind !== 'other' || isQuiet(one));

  const weekdays = byWeekday(rates).sort((a, b) => a - b);
  const telling = counted.filter((one) => one.kind !== 'other' && one.expected >= ENOUGH_EXPECTED);
  const quietest = Math.min(weekdays[0] / weekdays[3], ...telling.map((one) => one.seen / one.expected));
  const listed = counted.filter(({ kind }) => kind === 'listed');
  const listedRate = sum(listed.map((one) => one.seen)) / (sum(listed.map((one) => one.expected)) + PRIOR_DELIVERIES);
  return new Map(
    counted.flatMap((one) => {
      const prior = one.kind === 'listed' ? Math.min(quietest, listedRate) : quietest;
      const rate = (one.seen + PRIOR_DELIVERIES * prior) / (one.expected + PRIOR_DELIVERIES);
      return one.days.map((day) => [day, rate < CLOSED_BELOW ? CLOSED_RATE : rate > ORDINARY_ABOVE ? 1 : rate]);
    }),
  );
}

export interface Years {
  zone: Zone;
  fromMs: number;
  untilMs: number;
  /** A day of 23 or 25 hours then counts as one day all the same. */
  isDateOnly: boolean;
}

/** Cuts time where a holiday starts or ends, and where the zone's offset changes. `rates` has holidays by their day. */
export function periodsOf(rates: Map<number, number>, { zone, fromMs, untilMs, isDateOnly }: Years): Period[] {
  const dayOf = (atMs: number): number => Math.floor(zone.toWallMs(atMs) / DAY_MS);
  const startOf = (day: number): number => zone.fromWallMs(day * DAY_MS);
  const changes = zone.changesBetween(fromMs, untilMs);
  const days = [...rates.keys(), ...changes.flatMap((atMs) => [dayOf(atMs - 1), dayOf(atMs)])];
  const cuts = sorted(new Set([fromMs, ...changes, ...days.flatMap((day) => [startOf(day), startOf(day + 1)])]));
  const periods = [{ fromMs: cuts[0] - DAY_MS, offsetMs: zone.offsetMs(cuts[0] - 1), rate: 1 }];
  for (const atMs of cuts) {
    const day = dayOf(atMs);
    const rate = (rates.get(day) ?? 1) * (isDateOnly ? DAY_MS / (startOf(day + 1) - startOf(day)) : 1);
    const offsetMs = zone.offsetMs(atMs);
    const last = periods[periods.length - 1];
    if (rate !== last.rate || offsetMs !== last.offsetMs) periods.push({ fromMs: atMs, offsetMs, rate });
  }
  return periods;
}
