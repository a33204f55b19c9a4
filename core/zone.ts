import { memoize } from './memoize.js';
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from './spans.js';

/** Which end of its day a date with no time stands for. */
export type DayEdge = 'start' | 'end';

/** A zone's offset through one UTC day, in which it changes at most once. */
interface DayOffsets {
  beforeMs: number;
  changeAtMs: number;
  afterMs: number;
}

/** More than fifty years of days; the bound keeps requests with odd dates from growing the cache. */
const MAX_CACHED_DAYS = 20_000;
const MAX_CACHED_ZONES = 600;

function offsetsIn(timeZone: string): (atMs: number) => number {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  return (atMs) => {
    const match = /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(atMs));
    if (!match) return 0;
    const sizeMs = Number(match[2]) * HOUR_MS + Number(match[3]) * MINUTE_MS + Number(match[4] ?? 0) * SECOND_MS;
    return match[1] === '-' ? -sizeMs : sizeMs;
  };
}

/**
 * An IANA time zone, independent of the machine's. `Intl` takes microseconds for each offset, so offsets are cached
 * by day. "Wall" times are local clock readings, written as the epoch milliseconds of that same reading in UTC.
 */
export class Zone {
  private readonly days = new Map<number, DayOffsets>();

  private constructor(
    readonly name: string,
    private readonly lookUp = offsetsIn(name),
  ) {}

  /** Throws a RangeError for an unknown name. */
  static readonly named = memoize(MAX_CACHED_ZONES, (name: string): Zone => new Zone(name));

  static exists(name: string): boolean {
    try {
      Zone.named(name);
      return true;
    } catch {
      return false;
    }
  }

  /** This zone's standard time, with clocks that change when another's do. */
  withSummerTimeOf(other: Zone): Zone {
    const lookUp = (atMs: number): number =>
      this.standardOffsetMs(atMs) + other.offsetMs(atMs) - other.standardOffsetMs(atMs);
    return new Zone(this.name, lookUp);
  }

  offsetMs(atMs: number): number {
    const day = Math.floor(atMs / DAY_MS);
    const offsets = this.days.get(day) ?? this.learnDay(day);
    return atMs < offsets.changeAtMs ? offsets.beforeMs : offsets.afterMs;
  }

  toWallMs(atMs: number): number {
    return atMs + this.offsetMs(atMs);
  }

  /** A reading that happens twice is its first occurrence; one in a gap moves forward by the gap. */
  fromWallMs(wallMs: number): number {
    const underEarlierOffset = wallMs - this.offsetMs(wallMs - DAY_MS);
    if (this.toWallMs(underEarlierOffset) === wallMs) return underEarlierOffset;
    const underLaterOffset = wallMs - this.offsetMs(wallMs + DAY_MS);
    return this.toWallMs(underLaterOffset) === wallMs ? underLaterOffset : underEarlierOffset;
  }

  /** The first or the last millisecond of a date, given as the wall time of its midnight. */
  fromDateMs(midnightWallMs: number, edge: DayEdge): number {
    return edge === 'start' ? this.fromWallMs(midnightWallMs) : this.fromWallMs(midnightWallMs + DAY_MS) - 1;
  }

  startOfDayMs(atMs: number): number {
    return this.fromDateMs(this.midnightWallMs(atMs), 'start');
  }

  /** The last millisecond of the local day. */
  endOfDayMs(atMs: number): number {
    return this.fromDateMs(this.midnightWallMs(atMs), 'end');
  }

  /** The instants at which the offset changes, on the UTC days from one instant to another. */
  changesBetween(fromMs: number, untilMs: number): number[] {
    const changes: number[] = [];
    for (let day = Math.floor(fromMs / DAY_MS); day * DAY_MS <= untilMs; day++) {
      const { beforeMs, changeAtMs, afterMs } = this.days.get(day) ?? this.learnDay(day);
      if (beforeMs !== afterMs) changes.push(changeAtMs);
    }
    return changes;
  }

  private midnightWallMs(atMs: number): number {
    return Math.floor(this.toWallMs(atMs) / DAY_MS) * DAY_MS;
  }

  private learnDay(day: number): DayOffsets {
    let lowMs = day * DAY_MS;
    let highMs = lowMs + DAY_MS;
    const beforeMs = this.lookUp(lowMs);
    const afterMs = this.lookUp(highMs);
    while (beforeMs !== afterMs && highMs - lowMs > 1) {
      const middleMs = Math.floor((lowMs + highMs) / 2);
      if (this.lookUp(middleMs) === beforeMs) lowMs = middleMs;
      else highMs = middleMs;
    }
    const offsets = { beforeMs, changeAtMs: highMs, afterMs };
    if (this.days.size >= MAX_CACHED_DAYS) this.days.clear();
    this.days.set(day, offsets);
    return offsets;
  }

  /** The offset in the winter of an instant's year. */
  private standardOffsetMs(atMs: number): number {
    const year = new Date(atMs).getUTCFullYear();
    return Math.min(this.offsetMs(Date.UTC(year, 0)), this.offsetMs(Date.UTC(year, 6)));
  }
}
