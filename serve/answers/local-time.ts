import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../core/spans.js';
import type { Zone } from '../../core/zone.js';

interface DayWords {
  offsetMs: number;
  date: string;
  year: string;
  zoneName: string;
}

const MAX_CACHED_DAYS = 4000;

/** Words times in one zone, in US English. `Intl` is too slow for each request, so its words are kept by day. */
export class LocalTime {
  private static readonly known = new WeakMap<Zone, LocalTime>();
  private readonly days = new Map<number, DayWords>();
  private readonly format: Intl.DateTimeFormat;

  private constructor(private readonly zone: Zone) {
    this.format = new Intl.DateTimeFormat('en-US', {
      timeZone: zone.name,
      weekday: 'short',
      month: 'short',
      day: 'numeric',
      year: 'numeric',
      timeZoneName: 'short',
    });
  }

  static in(zone: Zone): LocalTime {
    const known = LocalTime.known.get(zone);
    if (known) return known;
    const created = new LocalTime(zone);
    LocalTime.known.set(zone, created);
    return created;
  }

  /** `Tue, Mar 10`, with the year if it is not that of `asOfMs`. */
  date(atMs: number, asOfMs: number): string {
    const { date, year } = this.wordsFor(atMs);
    return year === this.wordsFor(asOfMs).year ? date : `${date}, ${year}`;
  }

  /** `Tue, Mar 10, 11:00 AM EDT` */
  dateAndTime(atMs: number, asOfMs: number): string {
    const { offsetMs, zoneName } = this.wordsFor(atMs);
    const wallMs = atMs + offsetMs;
    const ofDayMs = wallMs - Math.floor(wallMs / DAY_MS) * DAY_MS;
    const hour = Math.floor(ofDayMs / HOUR_MS);
    const minute = String(Math.floor((ofDayMs % HOUR_MS) / MINUTE_MS)).padStart(2, '0');
    return `${this.date(atMs, asOfMs)}, ${hour % 12 || 12}:${minute} ${hour < 12 ? 'AM' : 'PM'} ${zoneName}`;
  }

  private wordsFor(atMs: number): DayWords {
    const offsetMs = this.zone.offsetMs(atMs);
    const day = Math.floor((atMs + offsetMs) / DAY_MS);
    const known = this.days.get(day);
    if (known?.offsetMs === offsetMs) return known;
    const part = Object.fromEntries(this.format.formatToParts(atMs).map(({ type, value }) => [type, value]));
    const date = `${part.weekday}, ${part.month} ${part.day}`;
    const words = { offsetMs, date, year: part.year, zoneName: part.timeZoneName };
    if (this.days.size >= MAX_CACHED_DAYS) this.days.clear();
    this.days.set(day, words);
    return words;
  }
}
