import { HOUR_MS } from '../core/spans.js';
import type { ClockParameters, Period, Run } from './parameters.js';
import { countAtMost, interpolate } from './polyline.js';

export const WEEK_HOURS = 168;

/**
 * A clock that runs fast in the local hours of the week when deliveries happen, and slowly, never at zero, in the
 * others and on holidays. An ordinary week takes a week on it. Hour 0 of the week starts a Thursday, as 1970 did.
 */
export class DeliveryClock {
  /** The reading, in hours, at the start of each hour of an ordinary week and at its end. */
  private readonly weekReadings = [0];
  private readonly periods: Period[];
  private readonly startsMs: number[];
  /** At the start of each period, in hours: this clock's reading, and that of ordinary weeks at the period's offset. */
  private readonly startReadings = [0];
  private readonly ordinaryReadings: number[];

  /** By the hour of the day. */
  private readonly runs: (Run | undefined)[];

  constructor({ hourRates, periods, runs }: ClockParameters) {
    this.runs = Array.from({ length: 24 }, (_, hour) => runs?.find((run) => run.hour === hour));
    for (const [hour, rate] of hourRates.entries()) this.weekReadings.push(this.weekReadings[hour] + rate);
    this.periods = periods;
    this.startsMs = periods.map(({ fromMs }) => fromMs);
    this.ordinaryReadings = periods.map(({ fromMs, offsetMs }) => this.ordinaryReading(fromMs + offsetMs));
    for (let next = 1; next < periods.length; next++) {
      this.startReadings.push(this.hoursWithin(next - 1, periods[next].fromMs));
    }
  }

  /** The clock's reading at an instant, in seconds from an arbitrary start. */
  reading(atMs: number): number {
    return 3600 * this.hoursWithin(Math.max(countAtMost(this.startsMs, atMs) - 1, 0), atMs);
  }

  /** The inverse of `reading`. */
  instantMs(reading: number): number {
    const { weekReadings } = this;
    const index = Math.max(countAtMost(this.startReadings, reading / 3600) - 1, 0);
    const { offsetMs, rate } = this.periods[index];
    const ordinary = this.ordinaryReadings[index] + (reading / 3600 - this.startReadings[index]) / rate;
    const weeks = Math.floor(ordinary / weekReadings[WEEK_HOURS]);
    const rest = ordinary - weeks * weekReadings[WEEK_HOURS];
    const hour = Math.min(Math.max(countAtMost(weekReadings, rest) - 1, 0), WEEK_HOURS - 1);
    const level = (rest - weekReadings[hour]) / (weekReadings[hour + 1] - weekReadings[hour]);
    const run = this.runs[hour % 24];
    const share = run ? interpolate(run.levels, run.shares, level) : level;
    return (weeks * WEEK_HOURS + hour + share) * HOUR_MS - offsetMs;
  }

  private hoursWithin(index: number, atMs: number): number {
    const { offsetMs, rate } = this.periods[index];
    return this.startReadings[index] + rate * (this.ordinaryReading(atMs + offsetMs) - this.ordinaryReadings[index]);
  }

  private ordinaryReading(wallMs: number): number {
    const hours = wallMs / HOUR_MS;
    const weeks = Math.floor(hours / WEEK_HOURS);
    const rest = hours - weeks * WEEK_HOURS;
    const hour = Math.min(Math.floor(rest), WEEK_HOURS - 1);
    const run = this.runs[hour % 24];
    const level = run ? interpolate(run.shares, run.levels, rest - hour) : rest - hour;
    const within = level * (this.weekReadings[hour + 1] - this.weekReadings[hour]);
    return weeks * this.weekReadings[WEEK_HOURS] + this.weekReadings[hour] + within;
  }
}
