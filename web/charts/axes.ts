import { DAY_SECONDS, formatDate, formatPercent, formatSpan, HOUR_SECONDS, MINUTE_SECONDS } from '../format.js';
import type { Axis } from './plot.js';

function multiples(step: number, [low, high]: Axis['range']): number[] {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

export function percentAxis(range: Axis['range'], title?: string): Axis {
  const steps = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5];
  return {
    range,
    title,
    ticks: (most) => multiples(steps.find((step) => (range[1] - range[0]) / step <= most) ?? 1, range),
    label: (share) => formatPercent(share, 1),
  };
}

const CLOCK_STEPS_SECONDS = [
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE_SECONDS),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR_SECONDS),
];

/** Round times of the viewer's own clock, which stay round across a change of daylight saving time. */
function timeTicks([fromMs, untilMs]: Axis['range'], most: number): number[] {
  const leastSeconds = (untilMs - fromMs) / 1000 / most;
  const stepSeconds =
    CLOCK_STEPS_SECONDS.find((step) => step >= leastSeconds) ?? Math.ceil(leastSeconds / DAY_SECONDS) * DAY_SECONDS;
  const start = new Date(fromMs);
  const ticks = new Set<number>();
  for (let seconds = 0; ; seconds += stepSeconds) {
    const tickMs = new Date(start.getFullYear(), start.getMonth(), start.getDate(), 0, 0, seconds).getTime();
    if (tickMs > untilMs) return [...ticks];
    if (tickMs >= fromMs) ticks.add(tickMs);
  }
}

function timeLabel(atMs: number): string {
  const time = new Date(atMs);
  if (time.getHours() === 0 && time.getMinutes() === 0) return formatDate(atMs, { month: 'short', day: 'numeric' });
  return formatDate(atMs, { hour: 'numeric', minute: time.getMinutes() === 0 ? undefined : '2-digit' });
}

export function timeAxis(range: Axis['range'], finest: 'minutes' | 'days'): Axis {
  const days = (range[1] - range[0]) / 1000 / DAY_SECONDS;
  const label = days > 365 ? (atMs: number) => formatDate(atMs, { month: 'short', year: 'numeric' }) : timeLabel;
  // With at most 1.5 ticks a day, the step is a whole day or more.
  const limit = finest === 'days' ? 1.5 * days : Number.POSITIVE_INFINITY;
  return { range, ticks: (most) => timeTicks(range, Math.min(most, limit)), label };
}

/** Spans that people say. Where not all fit, those of an earlier row win. */
const ROUND_SPANS_SECONDS = [
  [MINUTE_SECONDS, HOUR_SECONDS, DAY_SECONDS],
  [1, 10, 10 * MINUTE_SECONDS, 6 * HOUR_SECONDS, ...[7, 30, 365, 3650].map((days) => days * DAY_SECONDS)],
  [30, 5 * MINUTE_SECONDS, 30 * MINUTE_SECONDS, 3 * HOUR_SECONDS, 12 * HOUR_SECONDS],
  [2, 20, 45].map((minutes) => minutes * MINUTE_SECONDS),
  [2 / 24, 3, 14, 90, 2, 5, 10, 4, 21, 60, 45, 180, 1095].map((days) => days * DAY_SECONDS),
].flat();

/** A span's place on a span axis, which is logarithmic so that minutes and days both show. */
export function spanPosition(seconds: number): number {
  return Math.log(Math.max(seconds, 1));
}

export function spanAxis(range: Axis['range'], title: string): Axis {
  const [low, high] = range;
  const ticks = (most: number): number[] => {
    const chosen: number[] = [];
    for (const at of ROUND_SPANS_SECONDS.map(spanPosition)) {
      const hasRoom = chosen.every((other) => Math.abs(other - at) >= (high - low) / most);
      if (at >= low && at <= high && hasRoom) chosen.push(at);
    }
    return chosen.sort((a, b) => a - b);
  };
  return { range, title, ticks, label: (at) => formatSpan(Math.exp(at)).replace(/(?<=min)utes?|(?<=sec)onds?/, '') };
}
