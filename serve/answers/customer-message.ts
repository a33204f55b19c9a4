import { HOUR_MS, MINUTE_MS } from '../../core/spans.js';
import type { Zone } from '../../core/zone.js';
import { hasEnded } from '../../orders/states.js';
import type { Language } from '../words/languages/en.js';
import { dayOf } from '../words/local-time.js';
import { isDateOnly, type Reader, sentences } from '../words/reader.js';
import type { Estimate } from './estimate.js';
import { sayNews, stateNews } from './news.js';
import type { Snapshot } from './snapshot.js';

/** How far off the bound may be for each precision. Every one rounds the window outwards. */
const MINUTES_WITHIN_MS = 90 * MINUTE_MS;
const QUARTER_HOURS_WITHIN_MS = 4 * HOUR_MS;
const HOURS_WITHIN_MS = 12 * HOUR_MS;
const WEEKDAYS_WITHIN_DAYS = 28;
const NO_YEAR_WITHIN_DAYS = 180;
const MINUTES_STEP = 5;

function inDays(firstMs: number, lastMs: number, zone: Zone, { asOfMs, locale }: Reader): string {
  const last = dayOf(lastMs, zone);
  const daysOff = Math.abs(last - dayOf(asOfMs, zone));
  const farStyle = daysOff <= NO_YEAR_WITHIN_DAYS ? 'far' : 'farWithYear';
  return locale.time.days(dayOf(firstMs, zone), last, daysOff <= WEEKDAYS_WITHIN_DAYS ? 'near' : farStyle);
}

function dayWindow({ earliestMs, boundMs }: Estimate, zone: Zone, reader: Reader): string {
  const { customer } = reader.locale.words;
  const first = dayOf(earliestMs, zone);
  const isOpenAlready = first === dayOf(reader.asOfMs, zone) && first < dayOf(boundMs, zone);
  if (isOpenAlready) return customer.expectedBy(inDays(boundMs, boundMs, zone, reader));
  return customer.expected(inDays(earliestMs, boundMs, zone, reader));
}

function minuteWindow({ earliestMs, boundMs }: Estimate, { asOfMs, locale }: Reader): string {
  const steps = (atMs: number): number => (atMs - asOfMs) / (MINUTES_STEP * MINUTE_MS);
  const [least, most] = [MINUTES_STEP * Math.floor(steps(earliestMs)), MINUTES_STEP * Math.ceil(steps(boundMs))];
  const { expectedIn, expectedWithin } = locale.words.customer;
  return least > 0 && least < most ? expectedIn(`${least}–${most}`) : expectedWithin(String(most));
}

function roundOnClock(atMs: number, stepMs: number, zone: Zone, round: (steps: number) => number): number {
  const wallMs = zone.toWallMs(atMs);
  return atMs + round(wallMs / stepMs) * stepMs - wallMs;
}

/** `latestMs` is a deadline that the bound keeps: rounding must not make it seem lost. */
function clockWindow(estimate: Estimate, latestMs: number, reader: Reader): string {
  const { asOfMs, zone, locale } = reader;
  const stepMs = estimate.boundMs - asOfMs <= QUARTER_HOURS_WITHIN_MS ? HOUR_MS / 4 : HOUR_MS;
  const fromMs = roundOnClock(estimate.earliestMs, stepMs, zone, Math.floor);
  const roundedMs = Math.min(roundOnClock(estimate.boundMs, stepMs, zone, Math.ceil), latestMs);
  const toMs = Math.ceil(roundedMs / MINUTE_MS) * MINUTE_MS;
  // "By Wednesday, 12:00 AM" reads as a day later than it is.
  if (dayOf(toMs, zone) > dayOf(estimate.boundMs, zone)) return dayWindow(estimate, zone, reader);
  const [day, to] = [inDays(toMs, toMs, zone, reader), locale.time.clockAndZone(toMs, zone)];
  const isRange = fromMs > asOfMs && fromMs < toMs && dayOf(fromMs, zone) === dayOf(toMs, zone);
  const { expected, expectedBy } = locale.words.customer;
  return isRange ? expected(`${day}, ${locale.time.clock(fromMs, zone)} – ${to}`) : expectedBy(`${day}, ${to}`);
}

function windowInWords(estimate: Estimate, reader: Reader): string {
  const { boundMs, deadline } = estimate;
  const { asOfMs, zone } = reader;
  if (estimate.isBeyondHorizon) return reader.locale.words.customer.noDate;
  if (isDateOnly(boundMs, reader)) return dayWindow(estimate, reader.dayZone, reader);
  if (boundMs - asOfMs <= MINUTES_WITHIN_MS) return minuteWindow(estimate, reader);
  const keptMs = deadline && deadline.atMs >= boundMs ? deadline.atMs : Number.POSITIVE_INFINITY;
  const isDeadlineDay =
    deadline && dayOf(deadline.atMs, zone) === dayOf(boundMs, zone) && !isDateOnly(deadline.atMs, reader);
  const doesHourMatter = boundMs - asOfMs <= HOURS_WITHIN_MS || isDeadlineDay;
  return doesHourMatter ? clockWindow(estimate, keptMs, reader) : dayWindow(estimate, zone, reader);
}

/** An order that nothing has been heard of for days is not called late: it may well have come. */
function delayOf({ isOutOfDate, deadline, isOverdue, news }: Estimate, { customer }: Language): string | false {
  if (isOutOfDate) return customer.outOfDate;
  if (deadline?.state === 'missed') return news[0]?.what !== 'unreleased' && customer.deadlineMissed;
  if (deadline?.state === 'at_risk') return customer.deadlineAtRisk;
  return isOverdue && news.length === 0 && customer.overdue;
}

export function openCustomerMessage(estimate: Estimate, reader: Reader): string {
  const { words } = reader.locale;
  const news = sayNews(estimate.news, words, 'customer');
  if (hasEnded(estimate.state)) return sentences(...news, words.customer.stranded);
  const hasPartCome = estimate.news.some(({ what }) => what === 'delivered' || what === 'ready_for_pickup');
  const before = sentences(...news, hasPartCome && words.customer.restFollows, delayOf(estimate, words));
  const window = windowInWords(estimate, reader);
  return before ? sentences(before, window) : window;
}

export function closedCustomerMessage(snapshot: Snapshot, reader: Reader): string {
  const { status, deliveredAtMs: atMs } = snapshot.order;
  const { words } = reader.locale;
  const news = sayNews(stateNews(snapshot), words, 'customer');
  if (news.length > 0) return news.length > 1 ? sentences(...news) : news[0];
  if (status === 'cancelled') return words.customer.cancelled;
  const day =
    atMs === null ? undefined : inDays(atMs, atMs, isDateOnly(atMs, reader) ? reader.dayZone : reader.zone, reader);
  return words.customer.delivered(day);
}
