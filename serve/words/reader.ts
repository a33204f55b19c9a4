import { MINUTE_MS } from '../../core/spans.js';
import type { Zone } from '../../core/zone.js';
import type { Locale } from './locale.js';

/** When, where and in what language a sentence is read. */
export interface Reader {
  asOfMs: number;
  zone: Zone;
  /** The zone whose days date-only data means. */
  dayZone: Zone;
  locale: Locale;
}

/** A day's last millisecond stands for a date with no time, which is the same date wherever it is read. */
export function isDateOnly(atMs: number, { dayZone }: Reader): boolean {
  return (atMs + 1) % MINUTE_MS === 0 && dayZone.endOfDayMs(atMs) === atMs;
}

/** A time to the minute, or a date alone where no more is known. */
export function when(atMs: number, reader: Reader, toMinute = Math.floor): string {
  const { asOfMs, zone, dayZone, locale } = reader;
  if (isDateOnly(atMs, reader)) return locale.time.date(atMs, asOfMs, dayZone);
  return locale.time.dateAndTime(toMinute(atMs / MINUTE_MS) * MINUTE_MS, asOfMs, zone);
}

/** Leaves out those that are empty. An abbreviation's full stop ends its sentence too. */
export function sentences(...texts: (string | false | undefined)[]): string {
  let all = '';
  for (const text of texts) if (text) all += `${all && ' '}${text}${text.endsWith('.') ? '' : '.'}`;
  return all;
}
