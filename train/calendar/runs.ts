import { DAY_MS, HOUR_MS, SECOND_MS } from '../../core/spans.js';
import { groupBy, quantileOf, sorted, sum } from '../../core/statistics.js';
import { Zone } from '../../core/zone.js';
import type { Run } from '../../models/parameters.js';
import type { ObservedOrder } from '../data/observed.js';

/*
 * Payments, tickets and keys often go out in a batch run, at the same minute of each day that has one. A clock that knew
 * only the hour would put most bounds just after the run, where they hold far more often than they say.
 */

const LEVELS = [0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99];
/** An hour has a run if four in five of its deliveries come within this long of each other, on so many days in all. */
const RUN_MS = HOUR_MS / 6;
const MIN_DAYS = 10;
/** A run that came at another minute on its last days has been moved, and the clock then knows only its hour. */
const LATEST_DAYS = 3;
/** One for each of the common rules of daylight saving time. */
const RULES = ['UTC', 'Europe/Berlin', 'America/New_York', 'Australia/Sydney'];
/** In log-likelihood for each delivery. Working hours that move by one gain far less, and a run up to 0.69. */
const MIN_RULE_GAIN = 0.1;

/** The deliveries' wall times, by their hour of the day. */
function byHour(observed: ObservedOrder[], zone: Zone): Map<number, number[]> {
  const timesMs = observed.flatMap(({ open, placedAtMs, seconds }) =>
    open ? [] : zone.toWallMs(placedAtMs + seconds * SECOND_MS),
  );
  return groupBy(timesMs, (wallMs) => Math.floor((((wallMs % DAY_MS) + DAY_MS) % DAY_MS) / HOUR_MS));
}

function withinHour(timesMs: number[]): Float64Array {
  return sorted(timesMs.map((wallMs) => wallMs - Math.floor(wallMs / HOUR_MS) * HOUR_MS));
}

export function findRuns(observed: ObservedOrder[], zone: Zone): Run[] {
  return [...byHour(observed, zone)].flatMap(([hour, timesMs]) => {
    const within = withinHour(timesMs);
    const days = sorted(new Set(timesMs.map((wallMs) => Math.floor(wallMs / DAY_MS))));
    const [early, usual, late] = [0.1, 0.5, 0.9].map((level) => quantileOf(within, level));
    if (days.length < MIN_DAYS || late - early > RUN_MS) return [];
    const lately = withinHour(timesMs.filter((wallMs) => wallMs >= days[days.length - LATEST_DAYS] * DAY_MS));
    if (Math.abs(quantileOf(lately, 0.5) - usual) > 2 * (late - early)) return [];
    // A millisecond apart and inside the hour, so that every reading maps back to one time.
    const shares = LEVELS.map((level, at) => (quantileOf(within, level) + at + 1) / (HOUR_MS + LEVELS.length + 1));
    return { hour, shares: [0, ...shares, 1], levels: [0, ...LEVELS, 1] };
  });
}

/** A run may keep another zone's summer time, as one at 17:30 in Amsterdam does among records in UTC, or the other way round. */
export function zoneOfRuns(observed: ObservedOrder[], zone: Zone): Zone {
  const likelihoodIn = (one: Zone): number => {
    const counts = [...byHour(observed, one).values()].map(({ length }) => length);
    return sum(counts.map((count) => count * Math.log(count))) / sum(counts);
  };
  if (findRuns(observed, zone).length === 0) return zone;
  const others = RULES.map((name) => zone.withSummerTimeOf(Zone.named(name)));
  const own = likelihoodIn(zone);
  const gains = others.map((other) => likelihoodIn(other) - own);
  return Math.max(...gains) > MIN_RULE_GAIN ? others[gains.indexOf(Math.max(...gains))] : zone;
}
