/** The console is in US English, and so are its dates. The time zone is the viewer's. */
const LOCALE = 'en-US';

export const MINUTE_SECONDS = 60;
export const HOUR_SECONDS = 60 * MINUTE_SECONDS;
export const DAY_SECONDS = 24 * HOUR_SECONDS;

export function viewerTimeZone(): string {
  const { timeZone } = new Intl.DateTimeFormat(LOCALE).resolvedOptions();
  return !timeZone || timeZone === 'Etc/Unknown' ? 'UTC' : timeZone;
}

export function formatDate(time: string | number, options: Intl.DateTimeFormatOptions): string {
  // A line may break only after a comma.
  return new Date(time).toLocaleString(LOCALE, options).replace(/(?<!,)\s/g, '\u00a0');
}

let dayZone: string | undefined;

/** Names the zone whose days the server's date-only data means. */
export function setDayZone(zone: string): void {
  dayZone = zone;
}

/** A day's last millisecond stands for a date with no time, which is the same date wherever it is read. */
function isDateOnly(time: string | number): boolean {
  const next = new Date(new Date(time).getTime() + 1);
  return (
    dayZone !== undefined &&
    next.getTime() % 60_000 === 0 &&
    next.toLocaleTimeString('en-GB', { timeZone: dayZone }) === '00:00:00'
  );
}

/** `Tue, Mar 10, 11:00 AM`, with the year unless it is this one. */
export function formatTime(time: string | number): string {
  const year = new Date(time).getFullYear() === new Date().getFullYear() ? undefined : 'numeric';
  const clock = isDateOnly(time) ? { timeZone: dayZone } : ({ hour: 'numeric', minute: '2-digit' } as const);
  return formatDate(time, { weekday: 'short', month: 'short', day: 'numeric', year, ...clock });
}

/** Rounded up to the minute, as in the API's sentence. */
export function formatBound(time: string | number): string {
  return formatTime(isDateOnly(time) ? time : Math.ceil(new Date(time).getTime() / 60_000) * 60_000);
}

const SPAN_UNITS: [name: string, seconds: number][] = [
  ['year', 365 * DAY_SECONDS],
  ['day', DAY_SECONDS],
  ['hour', HOUR_SECONDS],
  ['minute', MINUTE_SECONDS],
  ['second', 1],
];

/** `45 seconds`, `3.5 hours`, `12 days`. */
export function formatSpan(seconds: number): string {
  // A span that would round up to a whole larger unit is said in that unit.
  const [name, unitSeconds] = SPAN_UNITS.find(([, size]) => seconds >= 0.98 * size) ?? ['second', 1];
  const exact = seconds / unitSeconds;
  const count = Number(exact.toFixed(exact < 10 && unitSeconds > MINUTE_SECONDS ? 1 : 0));
  return `${formatNumber(count)} ${name}${count === 1 ? '' : 's'}`;
}

export function formatNumber(value: number): string {
  return value.toLocaleString(LOCALE, { maximumSignificantDigits: 15 });
}

export function formatPercent(share: number, digits = 0): string {
  return `${Number((100 * share).toFixed(digits))}%`;
}

/** A measured share, always with one decimal so that a column of them lines up. */
export function formatCoverage(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

/** A chance, which is never rounded into a certainty. */
export function formatChance(probability: number): string {
  if (probability > 0.99) return 'over 99%';
  return probability < 0.01 ? 'under 1%' : formatPercent(probability);
}

/** A gap between two shares, in percentage points. */
export function formatPoints(gap: number): string {
  return `${(100 * gap).toFixed(1)} points`;
}

/** A column's name as a label: `seller_id` is `Seller id`. */
export function formatName(name: string): string {
  const words = name.replaceAll('_', ' ').trim() || name;
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** A feature's value. The API writes a time as RFC 3339 in UTC. */
export function formatValue(value: string | number): string {
  if (typeof value === 'number') return formatNumber(value);
  return /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(value) && !Number.isNaN(Date.parse(value)) ? formatTime(value) : value;
}
