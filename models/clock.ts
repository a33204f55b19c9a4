import { DAY_MS, HOUR_MS, SECOND_MS } from '../core/spans.js';
import type { ClockParameters } from './parameters.js';
import { countAtMost, interpolate } from './polyline.js';

export const WEEK_HOURS = 168;

/**
 * A clock that runs fast in the local hours of the week when deliveries happen, and slowly, never at zero, in the
 * others and on holidays. A week takes a week on it. It reads wall times (see `Zone`), and hour 0 starts a Thursday.
 */
export class DeliveryClock {
  /** The reading, in hours, at the start of each hour of the week and at the week's end. */
  private readonly weekReadings = [0];
  /** Readings at the edges of holidays: on a clock that ignores holidays, and on this one. */
  private readonly plainEdges: number[] = [];
  private readonly slowedEdges: number[] = [];

  constructor({ hourRates, holidayDays, holidayRate }: ClockParameters) {
    for (const [hour, rate] of hourRates.entries()) this.weekReadings.push(this.weekReadings[hour] + rate);
    let lost = 0;
    const addEdge = (plain: number): void => {
      this.plainEdges.push(plain);
      this.slowedEdges.push(plain - lost);
    };
    addEdge(this.plainReading(((holidayDays[0] ?? 0) - 1) * DAY_MS));
    for (const day of holidayDays) {
      const start = this.plainReading(day * DAY_MS);
      const end = this.plainReading((day + 1) * DAY_MS);
      addEdge(start);
      lost += (end - start) * (1 - holidayRate);
      addEdge(end);
    }
    addEdge(this.plainReading(((holidayDays.at(-1) ?? 0) + 2) * DAY_MS));
  }

  /** How far this clock advances in `seconds` of real time from `fromWallMs`. */
  toClockSeconds(fromWallMs: number, seconds: number): number {
    return (this.reading(fromWallMs + seconds * SECOND_MS) - this.reading(fromWallMs)) * 3600;
  }

  /** The inverse of `toClockSeconds`. */
  toRealSeconds(fromWallMs: number, clockSeconds: number): number {
    if (clockSeconds <= 0) return 0;
    const plain = interpolate(this.slowedEdges, this.plainEdges, this.reading(fromWallMs) + clockSeconds / 3600);
    const weekLength = this.weekReadings[WEEK_HOURS];
    const weeks = Math.floor(plain / weekLength);
    const rest = plain - weeks * weekLength;
    const hour = Math.min(Math.max(countAtMost(this.weekReadings, rest) - 1, 0), WEEK_HOURS - 1);
    const share = (rest - this.weekReadings[hour]) / (this.weekReadings[hour + 1] - this.weekReadings[hour]);
    return ((weeks * WEEK_HOURS + hour + share) * HOUR_MS - fromWallMs) / SECOND_MS;
  }

  private reading(wallMs: number): number {
    return interpolate(this.plainEdges, this.slowedEdges, this.plainReading(wallMs));
  }

  private plainReading(wallMs: number): number {
    const hours = wallMs / HOUR_MS;
    const weeks = Math.floor(hours / WEEK_HOURS);
    const rest = hours - weeks * WEEK_HOURS;
    const hour = Math.min(Math.floor(rest), WEEK_HOURS - 1);
    const within = (rest - hour) * (this.weekReadings[hour + 1] - this.weekReadings[hour]);
    return weeks * this.weekReadings[WEEK_HOURS] + this.weekReadings[hour] + within;
  }
}
