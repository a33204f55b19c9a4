import { SECOND_MS } from '../core/spans.js';
import type { Placement } from '../orders/order.js';
import type { Stopwatch } from './calendar.js';
import type { Landmark } from './landmark.js';
import type { NumberBins } from './parameters.js';

type Measured = Omit<NumberBins, 'knots'>;

/** A number, or a time as its distance on the clock from `fromSeconds`, on a signed log scale. NaN if it is missing. */
export function magnitudeOf(
  order: Placement,
  { feature, kind }: Measured,
  stopwatch: Stopwatch,
  fromSeconds = 0,
): number {
  const value = order.features[feature];
  if (typeof value !== 'number') return Number.NaN;
  if (kind === 'number') return Math.asinh(value);
  return Math.asinh(stopwatch.shownAt((value - order.placedAtMs) / SECOND_MS) - stopwatch.shownAt(fromSeconds));
}

/** At a landmark: the age, the time since the last event and until it, the count of events, and each time left. */
export function journeyMagnitudes(
  order: Placement,
  { seconds, stageSeconds, events }: Landmark,
  numbers: Measured[],
  stopwatch: Stopwatch,
): number[] {
  const [placed, reached, now] = [0, stageSeconds, seconds].map((time) => stopwatch.shownAt(time));
  const magnitudes = [now - placed, now - reached, reached - placed].map((span) => Math.asinh(span / 600));
  magnitudes.push(Math.asinh(events.length));
  for (const one of numbers) if (one.kind === 'time') magnitudes.push(magnitudeOf(order, one, stopwatch, seconds));
  return magnitudes;
}
