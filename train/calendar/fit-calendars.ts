import { hashUnit } from '../../core/hash.js';
import { DAY_MS } from '../../core/spans.js';
import { groupBy, thinned } from '../../core/statistics.js';
import { Zone } from '../../core/zone.js';
import { Calendar } from '../../models/calendar.js';
import { categoryOf } from '../../models/categories.js';
import { DeliveryClock } from '../../models/clock.js';
import type { CalendarParameters, ClockParameters, Run } from '../../models/parameters.js';
import type { FeatureKinds } from '../../orders/order.js';
import type { Dataset } from '../data/dataset.js';
import type { ObservedOrder } from '../data/observed.js';
import { findCutoffMs } from './cutoff.js';
import { exposureOf } from './exposure.js';
import { type HolidaySettings, holidaysOf } from './holidays.js';
import { holidayRates, periodsOf } from './periods.js';
import { findRuns, zoneOfRuns } from './runs.js';
import { findSegments } from './segments.js';
import {
  byWeekday,
  CLOSED_RATE,
  evenRates,
  pacedRates,
  roughRates,
  type Week,
  weekOf,
  workingDayRates,
} from './week.js';

const MAX_ORDERS = 40_000;
/** Enough to find a cut-off, or the category that matters. */
const MAX_SEARCHED_ORDERS = 10_000;
/** Holidays and daylight saving are laid out this far past the as-of time. */
const AHEAD_MS = 3 * 366 * DAY_MS;

/** Three ways to count a wait. All of them stand still when the business is closed, so no choice can lose a holiday. */
export interface Calendars {
  /** Each hour counts as fast as deliveries are made in it. */
  paced: CalendarParameters;
  /** Each open hour counts alike. */
  even: CalendarParameters;
  /** Whole working days count, from the day of placement or, past the cut-off, from the next. */
  workingDays: CalendarParameters;
}

/** When one group of orders is delivered. */
interface Seasonality {
  week: Week;
  paced: number[];
  holidays: Map<number, number>;
}

type Given = Pick<Dataset, 'observed' | 'asOfMs' | 'dayZone'> & { features: FeatureKinds; timeZone: string };

function isPlain({ hourRates, periods, runs }: ClockParameters): boolean {
  return !runs && hourRates.every((rate) => rate === 1) && periods.every(({ rate }) => rate === 1);
}

export function fitCalendars(given: Given, settings: HolidaySettings): Calendars {
  const { asOfMs, features, timeZone } = given;
  const isDateOnly = given.dayZone !== null;
  const observed = thinned(given.observed, MAX_ORDERS);
  const searched = thinned(observed, MAX_SEARCHED_ORDERS);
  const zone = isDateOnly ? Zone.named(timeZone) : zoneOfRuns(searched, Zone.named(timeZone));
  const years = { zone, fromMs: observed[0].placedAtMs, untilMs: asOfMs + AHEAD_MS, isDateOnly };
  const holidays = holidaysOf(settings, years.fromMs, years.untilMs);
  const official = new Map([...holidays].filter(([, { kind }]) => kind !== 'other'));
  const isHoliday = (day: number): boolean => official.has(day);

  const seasonalityOn = (clock: DeliveryClock | undefined, some: ObservedOrder[], wider?: Seasonality): Seasonality => {
    const exposure = exposureOf(some, zone, asOfMs, clock);
    const week = weekOf(exposure, isHoliday);
    const paced = pacedRates(week, isDateOnly, wider?.paced);
    const rates = holidayRates(clock ? holidays : official, exposure, paced);
    for (const [day, rate] of wider?.holidays ?? []) if (rate === CLOSED_RATE) rates.set(day, rate);
    return { week, paced, holidays: rates };
  };
  // In plain time the weekend's orders are old by Monday, and since they do not come yet, Monday looks idle. So plain
  // time only finds what is closed, and paces and quiet days are measured with ages that leave that out.
  const seasonalityOf = (some: ObservedOrder[], wider?: Seasonality): Seasonality & { runs: Run[] } => {
    const rough = seasonalityOn(undefined, thinned(some, MAX_SEARCHED_ORDERS), wider);
    const hourRates = roughRates(rough.paced, rough.week);
    const clock = new DeliveryClock({ hourRates, periods: periodsOf(rough.holidays, years) });
    return { ...seasonalityOn(clock, some, wider), runs: isDateOnly ? [] : findRuns(some, zone) };
  };
  const shared = seasonalityOf(observed);
  const weekAmong = (some: ObservedOrder[]): Week => weekOf(exposureOf(some, zone, asOfMs), isHoliday);
  const { feature = '', values = [] } = findSegments(searched, features, weekAmong, isDateOnly) ?? {};
  values.sort((a, b) => hashUnit(a) - hashUnit(b));
  const byValue = groupBy(observed, (order) => categoryOf(order, feature));
  const own = values.map((value) => seasonalityOf(byValue.get(value) ?? [], shared));

  const calendarOf = (ratesOf: (seasonality: Seasonality) => number[]): CalendarParameters => ({
    clocks: [shared, ...own].map((seasonality) => ({
      hourRates: ratesOf(seasonality),
      periods: periodsOf(seasonality.holidays, years),
      runs: seasonality.runs.length > 0 ? seasonality.runs : undefined,
    })),
    clocksBy: values.length > 0 ? { feature, hashes: values.map((value) => hashUnit(value)) } : null,
    keepsOffset: false,
    workingDays: null,
  });
  const even = calendarOf(({ paced }) => evenRates(paced));
  const days = calendarOf(({ paced, week }) => workingDayRates(paced, week, isDateOnly));
  const dayLengths = days.clocks.map(({ hourRates }) => 3600 * Math.max(...byWeekday(hourRates)));
  const wholeDays = { ...days, workingDays: { cutoffMs: DAY_MS, leadSeconds: 0 } };
  const cutoffMs = findCutoffMs(searched, new Calendar(wholeDays, timeZone), dayLengths[0]);
  return {
    paced: calendarOf(({ paced }) => paced),
    even: even.clocks.every(isPlain) ? { ...even, clocks: [], clocksBy: null } : even,
    workingDays: cutoffMs ? { ...days, workingDays: { cutoffMs, leadSeconds: Math.max(...dayLengths) } } : wholeDays,
  };
}
