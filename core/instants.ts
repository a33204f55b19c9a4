import { memoize } from './memoize.js';
import { DAY_MS, MINUTE_MS, SECOND_MS } from './spans.js';

const MAX_CACHED_TEXTS = 4000;

const padded = (value: number, digits: number): string => String(value).padStart(digits, '0');
const dateText = memoize(MAX_CACHED_TEXTS, (day: number) => new Date(day * DAY_MS).toISOString().split('T')[0]);
const MINUTES = Array.from({ length: 1440 }, (_, at) => `T${padded(Math.floor(at / 60), 2)}:${padded(at % 60, 2)}:`);
const SECONDS = Array.from({ length: 60 }, (_, second) => padded(second, 2));
const ENDINGS = Array.from({ length: SECOND_MS }, (_, ms) => (ms === 0 ? 'Z' : `.${padded(ms, 3)}Z`));

/** RFC 3339 in UTC, with milliseconds only where there are any. An answer has seven, and `Date` is slow to write one. */
export function formatInstant(atMs: number): string {
  const day = Math.floor(Math.trunc(atMs) / DAY_MS);
  const ms = (Math.trunc(atMs) - day * DAY_MS) | 0;
  const minute = MINUTES[Math.floor(ms / MINUTE_MS)];
  return dateText(day) + minute + SECONDS[Math.floor(ms / SECOND_MS) % 60] + ENDINGS[ms % SECOND_MS];
}

export function formatOptionalInstant(atMs: number | null | undefined): string | null {
  return atMs === null || atMs === undefined ? null : formatInstant(atMs);
}
