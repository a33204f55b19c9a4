import { memoize } from '../../core/memoize.js';
import { DAY_MS, MINUTE_MS } from '../../core/spans.js';
import type { Zone } from '../../core/zone.js';

const DATE_STYLES = {
  /** `Tue, Mar 10` */
  short: { weekday: 'short', month: 'short', day: 'numeric' },
  shortWithYear: { weekday: 'short', month: 'short', day: 'numeric', year: 'numeric' },
  /** `Tue, March 10` */
  near: { weekday: 'short', month: 'long', day: 'numeric' },
  /** `March 10` */
  far: { month: 'long', day: 'numeric' },
  farWithYear: { month: 'long', day: 'numeric', year: 'numeric' },
} satisfies Record<string, Intl.DateTimeFormatOptions>;

export type DateStyle = keyof typeof DATE_STYLES;

const MAX_CACHED_TEXTS = 4000;
const MAX_CACHED_FORMATS = 30;

/** The local day, counted from 1970. */
export function dayOf(atMs: number, zone: Zone): number {
  return Math.floor(zone.toWallMs(atMs) / DAY_MS);
}

const yearOf = memoize(MAX_CACHED_TEXTS, (day: number) => new Date(day * DAY_MS).getUTCFullYear());

/** `Intl` writes thin and unbreakable spaces, which a text message cannot carry cheaply. */
function withPlainSpaces(text: string): string {
  return text.replace(/\s/g, ' ');
}

/** Writes dates and times in one locale. `Intl` is too slow for each request, so its words are kept. */
export class LocalTime {
  private readonly dayRanges = memoize(MAX_CACHED_FORMATS, (style: DateStyle) => {
    const format = new Intl.DateTimeFormat(this.tag, { ...DATE_STYLES[style], timeZone: 'UTC' });
    return memoize(MAX_CACHED_TEXTS, (_key: string, first: number, last: number) =>
      withPlainSpaces(format.formatRange(first * DAY_MS, last * DAY_MS)),
    );
  });

  private readonly zoneNames = memoize(MAX_CACHED_FORMATS, (timeZone: string) => {
    const format = new Intl.DateTimeFormat(this.tag, { timeZone, timeZoneName: 'short' });
    return memoize(
      MAX_CACHED_TEXTS,
      (_key: number, atMs: number) => format.formatToParts(atMs).find(({ type }) => type === 'timeZoneName')?.value,
    );
  });

  private readonly clockReadings: (minuteOfDay: number) => string;

  constructor(private readonly tag: string) {
    const format = new Intl.DateTimeFormat(tag, { timeStyle: 'short', timeZone: 'UTC' });
    this.clockReadings = memoize(MAX_CACHED_TEXTS, (minute: number) =>
      withPlainSpaces(format.format(minute * MINUTE_MS)),
    );
  }

  /** One day, or a range of them: `Tue 10 – Thu 12 March`. */
  days(first: number, last: number, style: DateStyle): string {
    // Across a new year `Intl` would write out both years, wanted or not.
    if (yearOf(first) !== yearOf(last)) return `${this.days(first, first, style)} – ${this.days(last, last, style)}`;
    return this.dayRanges(style)(`${first} ${last}`, first, last);
  }

  /** `Tue, Mar 10`, with the year if it is not that of `asOfMs`. */
  date(atMs: number, asOfMs: number, zone: Zone): string {
    const day = dayOf(atMs, zone);
    return this.days(day, day, yearOf(day) === yearOf(dayOf(asOfMs, zone)) ? 'short' : 'shortWithYear');
  }

  /** `11:00 AM` */
  clock(atMs: number, zone: Zone): string {
    return this.clockReadings(Math.floor((zone.toWallMs(atMs) - dayOf(atMs, zone) * DAY_MS) / MINUTE_MS));
  }

  /** `11:00 AM EDT` */
  clockAndZone(atMs: number, zone: Zone): string {
    // The day's first moment under this offset tells apart both halves of a day on which the clocks change.
    const key = dayOf(atMs, zone) * DAY_MS - zone.offsetMs(atMs);
    return `${this.clock(atMs, zone)} ${this.zoneNames(zone.name)(key, atMs)}`;
  }

  /** `Tue, Mar 10, 11:00 AM EDT` */
  dateAndTime(atMs: number, asOfMs: number, zone: Zone): string {
    return `${this.date(atMs, asOfMs, zone)}, ${this.clockAndZone(atMs, zone)}`;
  }
}
