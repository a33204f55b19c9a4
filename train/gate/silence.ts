import { formatInstant } from '../../core/instants.js';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { groupBy, quantileOf, sorted, sum } from '../../core/statistics.js';
import { Zone } from '../../core/zone.js';
import type { DataProfile } from '../../models/info.js';
import { foldStatus } from '../../orders/statuses.js';
import type { GateLimits } from '../gate-limits.js';
import { eventShareOf } from './profile.js';
import { deliveredMsOf, percent, placedMsOf, type Records } from './records.js';

/** A span up to the as-of time in which next to nothing was recorded. */
interface Silence {
  days: number;
  seen: number;
  expected: number;
}

type Search = (timesMs: number[], quietDays: number) => Silence | undefined;

export const LONGEST_SILENCE_DAYS = 365;
const USUAL_WEEKS = 8;
/** Chance alone gives a tenth of this many about once in 200,000 times. */
const MIN_EXPECTED = 15;
/** With fewer placements than this share of the usual, the shop is closed or the whole export has stalled. */
const TRADING_SHARE = 1 / 3;
/** Where a quarter of the orders come this soon, they come whenever orders are taken, and one quiet day is a fault. */
const AT_ONCE_MS = 2 * HOUR_MS;
/** An event that this share of the orders have is watched by itself, since it may come from a feed of its own. */
const COMMON_SHARE = 1 / 3;

const perDay = (counts: number[], from: number, until: number): number =>
  sum(counts.slice(from, until)) / (until - from);

/** How many of the times lie in each 24 hours, counting back from the as-of time. */
function countsByDay(timesMs: number[], asOfMs: number): number[] {
  const counts = new Array<number>(LONGEST_SILENCE_DAYS + 7 * USUAL_WEEKS).fill(0);
  for (const atMs of timesMs) {
    const day = Math.floor((asOfMs - atMs) / DAY_MS);
    if (day < counts.length) counts[day]++;
  }
  return counts;
}

/**
 * What the weeks before the last `days` lead one to expect of these. The level is that of a slow week, so that
 * deliveries in fortnightly batches are never expected. `usualDays` is the same in days: a five-day week has seven.
 */
function expectation(
  counts: number[],
  days: number,
  weeks: number,
  isHoliday: boolean[],
): { expected: number; usualDays: number } {
  const before = counts.slice(days, days + 7 * weeks);
  const byWeek = Array.from({ length: weeks }, (_, week) => sum(before.slice(7 * week, 7 * week + 7)));
  const byWeekday = new Array<number>(7).fill(0);
  for (const [offset, count] of before.entries()) byWeekday[(days + offset) % 7] += count;
  const due = sum(isHoliday.slice(0, days).map((isClosed, day) => (isClosed ? 0 : byWeekday[day % 7])));
  const usualWeeks = due / Math.max(sum(byWeek), 1);
  return { expected: usualWeeks * quantileOf(sorted(byWeek), 0.2), usualDays: 7 * usualWeeks };
}

/** Gives a search of times for a silence of more than `quietDays` days, and as many usual ones, through which orders kept coming. */
function silenceFinder(records: Records, limits: GateLimits): Search {
  const { orders, asOfMs, holidays, timeZone } = records;
  const dateOf = (day: number): string =>
    formatInstant(Zone.named(timeZone).toWallMs(asOfMs - day * DAY_MS)).slice(0, 10);
  const isHoliday = Array.from(
    { length: LONGEST_SILENCE_DAYS },
    (_, day) => holidays.length > 0 && [day, day + 1].some((edge) => holidays.includes(dateOf(edge))),
  );
  const placements = countsByDay(orders.filter(({ status }) => status !== 'cancelled').map(placedMsOf), asOfMs);
  return (timesMs, quietDays) => {
    const counts = countsByDay(timesMs, asOfMs);
    const recordedDays = counts.findLastIndex((count) => count > 0) + 1;
    let deepest: Silence | undefined;
    for (let days = Math.floor(quietDays) + 1; days <= Math.min(LONGEST_SILENCE_DAYS, recordedDays - 7); days++) {
      const weeks = Math.min(USUAL_WEEKS, Math.floor((recordedDays - days) / 7));
      const seen = sum(counts.slice(0, days));
      const { expected, usualDays } = expectation(counts, days, weeks, isHoliday);
      if (usualDays <= quietDays || expected < MIN_EXPECTED) continue;
      // The last week must be as quiet as the whole, or else the flow has resumed.
      const isQuiet = (last: number): boolean => perDay(counts, 0, last) < (limits.minFlowShare * expected) / days;
      if (!isQuiet(days) || !isQuiet(Math.min(days, 7))) continue;
      // Orders of the last few days may not be due yet, so those of the earlier half count.
      const ordersBehind = (expected * orders.length) / timesMs.length;
      const usualOrders = Math.max(expectation(placements, days, weeks, isHoliday).expected, ordersBehind);
      if (perDay(placements, days >> 1, days) < (TRADING_SHARE * usualOrders) / days) continue;
      if (!deepest || seen * deepest.expected <= deepest.seen * expected) deepest = { days, seen, expected };
    }
    return deepest;
  };
}

function evidence({ days, seen, expected }: Silence, asOfMs: number): string {
  const span = days === 1 ? 'the day' : `the ${days} days`;
  return `in ${span} up to ${formatInstant(asOfMs)} there were ${seen}, where even a slow week's pace gives ${Math.round(expected)}, while orders kept coming (gate.minFlowShare, gate.maxQuietDays).`;
}

export function deliveriesStopped(records: Records, limits: GateLimits): string | undefined {
  const comeAtOnce = quantileOf(records.waitsMs, 0.25) < AT_ONCE_MS;
  const quietDays = limits.maxQuietDays / (comeAtOnce ? 5 : 1);
  const silence = silenceFinder(records, limits)(records.delivered.map(deliveredMsOf), quietDays);
  if (!silence) return undefined;
  return `Deliveries have stopped: ${evidence(silence, records.asOfMs)} If you were closed, list those days under "holidays".`;
}

export function eventsStopped(records: Records, limits: GateLimits, last?: DataProfile): string | undefined {
  const { orders, asOfMs } = records;
  const eventShare = eventShareOf(records);
  if (last && last.eventShare * orders.length >= MIN_EXPECTED && eventShare < limits.minFlowShare * last.eventShare) {
    return `Events have stopped: ${percent(eventShare)} of the orders have any, against ${percent(last.eventShare)} for the live model (gate.minFlowShare).`;
  }
  const events = orders.flatMap((order) => order.events ?? []);
  const feeds: [subject: string, events: typeof events][] = [['Events', events]];
  for (const [name, some] of groupBy(events, ({ event }) => foldStatus(event))) {
    if (some.length >= COMMON_SHARE * orders.length) feeds.push([`The "${name}" events`, some]);
  }
  const findSilence = silenceFinder(records, limits);
  for (const [subject, some] of feeds) {
    const timesMs = some.map(({ atMs }) => atMs);
    const silence = findSilence(timesMs, limits.maxQuietDays);
    if (silence) return `${subject} have stopped: ${evidence(silence, asOfMs)}`;
  }
  return undefined;
}
