export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const UNIT_MS: Record<string, number> = { ms: 1, s: SECOND_MS, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS, w: 7 * DAY_MS };

/** Reads a span such as `500ms`, `10s`, `30m`, `1.5h`, `7d` or `2w`; undefined if the text is not one. */
export function parseSpanMs(text: string): number | undefined {
  const match = /^(\d{1,9}(?:\.\d+)?)(ms|s|m|h|d|w)$/.exec(text.trim());
  return match ? Number(match[1]) * UNIT_MS[match[2]] : undefined;
}

/** A span in its largest fitting unit, to about two digits: `45s`, `3.5h`, `12d`. */
export function formatSpan(spanMs: number): string {
  const unit = ['d', 'h', 'm'].find((name) => spanMs >= UNIT_MS[name]) ?? 's';
  const count = spanMs / UNIT_MS[unit];
  return `${Number(count.toFixed(count < 10 ? 1 : 0))}${unit}`;
}

/** Whether a time is a date with no time of day. Every zone's day ends with a quarter of an hour in UTC. */
export function isEndOfSomeDay(atMs: number): boolean {
  return (atMs + 1) % (15 * MINUTE_MS) === 0;
}
