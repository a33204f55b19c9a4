import { DAY_MS, HOUR_MS } from '../core/spans.js';
import { mean } from '../core/statistics.js';
import type { Zone } from '../core/zone.js';

/** How busy people are in a local hour (0 to 23) of a weekday (0 is Sunday). */
export type Activity = (weekday: number, hour: number) => number;

/** Time as people spend it: it runs quickly in their busy hours, and over a whole week as fast as real time. */
export class Rhythm {
  private readonly startMs: number;
  /** The reading at the start of each hour. Past the last, it runs as fast as real time. */
  private readonly readingsMs: Float64Array;

  /** It stands still on `closedDates`, which are local. */
  constructor(activity: Activity, zone: Zone, fromMs: number, untilMs: number, closedDates: string[] = []) {
    const meanActivity = mean(Array.from({ length: 7 * 24 }, (_, hour) => activity(Math.floor(hour / 24), hour % 24)));
    this.startMs = Math.floor(fromMs / DAY_MS) * DAY_MS;
    this.readingsMs = new Float64Array(Math.ceil((untilMs - this.startMs) / HOUR_MS) + 1);
    const closedDays = new Set(closedDates.map((date) => Date.parse(date) / DAY_MS));
    const last = this.readingsMs.length - 1;
    for (let hour = 1; hour < last; hour++) {
      const wall = new Date(zone.toWallMs(this.startMs + (hour - 1) * HOUR_MS));
      const isClosed = closedDays.has(Math.floor(wall.getTime() / DAY_MS));
      const pace = isClosed ? 0 : activity(wall.getUTCDay(), wall.getUTCHours()) / meanActivity;
      this.readingsMs[hour] = this.readingsMs[hour - 1] + pace * HOUR_MS;
    }
    this.readingsMs[last] = this.readingsMs[last - 1] + HOUR_MS;
  }

  /** How much of this time passes between two instants. */
  betweenMs(fromMs: number, untilMs: number): number {
    return this.readingMs(untilMs) - this.readingMs(fromMs);
  }

  /** The instant at which `spanMs` of this time has passed since `fromMs`. */
  afterMs(fromMs: number, spanMs: number): number {
    const readings = this.readingsMs;
    const targetMs = this.readingMs(fromMs) + spanMs;
    let hour = 0;
    let pastHour = readings.length - 1;
    while (pastHour - hour > 1) {
      const middle = (hour + pastHour) >> 1;
      if (readings[middle] <= targetMs) hour = middle;
      else pastHour = middle;
    }
    return this.startMs + (hour + (targetMs - readings[hour]) / (readings[hour + 1] - readings[hour])) * HOUR_MS;
  }

  private readingMs(atMs: number): number {
    const readings = this.readingsMs;
    const hours = (atMs - this.startMs) / HOUR_MS;
    const hour = Math.min(Math.floor(hours), readings.length - 2);
    return readings[hour] + (hours - hour) * (readings[hour + 1] - readings[hour]);
  }
}

const isWeekend = (weekday: number): boolean => weekday === 0 || weekday === 6;

/** Buyers shop by day, and most in the evening. */
export const SHOPPING: Activity = (weekday, hour) => {
  if (hour < 8) return 0.12;
  return (hour >= 17 && hour < 22 ? 1.4 : 1) * (isWeekend(weekday) ? 0.8 : 1);
};

export const SELLING: Activity = (weekday, hour) => {
  if (hour < 8 || hour >= 22) return 0.04;
  return (hour < 18 ? 1 : 0.5) * (isWeekend(weekday) ? 0.4 : 1);
};

export const COURIERS: Activity = (weekday, hour) => {
  if (weekday === 0 || hour < 9 || hour >= 19) return 0;
  return weekday === 6 ? 0.5 : 1;
};
