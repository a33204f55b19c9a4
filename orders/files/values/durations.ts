import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../../core/spans.js';
import type { Zone } from '../../../core/zone.js';
import { type DecimalMark, parseNumber } from './numbers.js';

export const DURATION_UNITS = ['seconds', 'minutes', 'hours', 'days'] as const;
export type DurationUnit = (typeof DURATION_UNITS)[number];

const UNIT_MS: Record<DurationUnit, number> = { seconds: SECOND_MS, minutes: MINUTE_MS, hours: HOUR_MS, days: DAY_MS };
const UNIT_WORDS: Record<DurationUnit, RegExp> = {
  seconds: /^(?:s|secs?|seconds?|sekunden|secondes|segundos|secondi|seconden)$/,
  minutes: /^(?:mins?|minutes?|minuten|minutos|minuti)$/,
  hours: /^(?:h|hrs?|hours?|stunden|heures|horas|ore|uren)$/,
  days: /^(?:d|days?|tagen?|jours|d[ií]as|giorni|dagen)$/,
};
/** Working days are not days: to count them off takes a calendar. */
const OF_WORK = /business|working|work ?day|werktag|ouvr|h[aá]bil|[uú]teis/i;
const MAX_SPAN_MS = 100 * 365 * DAY_MS;

/** The one unit that a text names, as `deliveryMinutes`, `Wait (h)` and `3 days` do. */
export function unitNamed(text: string): DurationUnit | undefined {
  if (OF_WORK.test(text)) return undefined;
  const words = text.split(/[^\p{L}]+|(?<=\p{Ll})(?=\p{Lu})/u).map((word) => word.toLowerCase());
  const named = DURATION_UNITS.filter((unit) => words.some((word) => UNIT_WORDS[unit].test(word)));
  return named.length === 1 ? named[0] : undefined;
}

/** Milliseconds, from a number of `unit`, a number with its own unit (`27 min`), or `1:05:00`. */
export function parseDuration(text: string, unit: DurationUnit, mark: DecimalMark): number | undefined {
  const clock = /^(\d{1,5}):([0-5]\d):([0-5]\d)$/.exec(text);
  if (clock) return Number(clock[1]) * HOUR_MS + Number(clock[2]) * MINUTE_MS + Number(clock[3]) * SECOND_MS;
  const word = /\p{L}{1,10}$/u.exec(text.slice(-11))?.[0];
  const count = parseNumber(text.slice(0, text.length - (word?.length ?? 0)).trim(), mark);
  const written = word === undefined ? unit : unitNamed(word);
  if (count === undefined || written === undefined) return undefined;
  const spanMs = Math.round(count * UNIT_MS[written]);
  return Math.abs(spanMs) <= MAX_SPAN_MS ? spanMs : undefined;
}

/** Whole days after a date are a date, and so that day's last millisecond. */
export function timeAfter(placedAtMs: number, spanMs: number, unit: DurationUnit, zone: Zone): number {
  const isDate = unit === 'days' && spanMs % DAY_MS === 0 && zone.startOfDayMs(placedAtMs) === placedAtMs;
  return isDate ? zone.endOfDayMs(placedAtMs + spanMs + DAY_MS / 2) : placedAtMs + spanMs;
}
