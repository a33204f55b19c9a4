import { SECOND_MS } from '../core/spans.js';
import type { OrderEvent, Placement, WaitEvent } from '../orders/order.js';
import { foldStatus } from '../orders/statuses.js';
import type { JourneyParameters } from './parameters.js';

/** Each interval between two landmarks is this many times as long as the one before. */
const GROWTH = 1.05;

/**
 * A time at which the network is asked about an order. Between two landmarks the answer changes only by the wait,
 * so it cannot fall. Times are seconds since placement.
 */
export interface Landmark {
  seconds: number;
  /** The events so far that the model knows, with their names in lower case. The last is the order's stage. */
  events: OrderEvent[];
  /** When the last of them happened; 0 if there is none, or it is dated before the placement. */
  stageSeconds: number;
}

export const PLACEMENT: Landmark = { seconds: 0, events: [], stageSeconds: 0 };

/** A landmark right at the end of a wait. It holds nothing that happened later. */
export function landmarkAt(
  { placedAtMs, events: all }: Placement,
  seconds: number,
  journey: Pick<JourneyParameters, 'events'> | null,
): Landmark {
  const events: WaitEvent[] = [];
  if (!journey || !all) return { seconds, events, stageSeconds: 0 };
  const secondsOf = ({ atMs }: OrderEvent): number => Math.max(0, atMs - placedAtMs) / SECOND_MS;
  for (const one of all) {
    if (secondsOf(one) > seconds) continue;
    const event = foldStatus(one.event);
    if (!journey.events.includes(event)) continue;
    const known = event === one.event ? one : { ...one, event };
    if (one.isMarker && events.some(({ isMarker }) => !isMarker)) events.unshift(known);
    else events.push(known);
  }
  return { seconds, events, stageSeconds: events.length > 0 ? secondsOf(events[events.length - 1]) : 0 };
}

/**
 * An order's latest landmark after a wait. There is one at the placement, one at each event, and more at growing
 * intervals after those, for as long as enough orders were seen to stay. A model that uses no events has the first alone.
 */
export function landmarkOf(
  order: Placement,
  elapsedSeconds: number,
  journey: Pick<JourneyParameters, 'events' | 'stepSeconds' | 'longestStays'> | null,
): Landmark {
  if (!journey) return PLACEMENT;
  const landmark = landmarkAt(order, elapsedSeconds, journey);
  const { events, stageSeconds } = landmark;
  const unit = journey.stepSeconds / (GROWTH - 1);
  const stay = Math.min(elapsedSeconds - stageSeconds, journey.longestStays[stageOf(landmark, journey)]);
  const steps = Math.floor(Math.log1p(stay / unit) / Math.log(GROWTH));
  return { seconds: stageSeconds + Math.floor(unit * (GROWTH ** steps - 1)), events, stageSeconds };
}

/** 0 before any event, and else one more than the last event's place among those that the model knows. */
export function stageOf({ events }: Pick<Landmark, 'events'>, journey: Pick<JourneyParameters, 'events'>): number {
  return events.length > 0 ? journey.events.indexOf(events[events.length - 1].event) + 1 : 0;
}

/** Which of the time scale's curves a landmark is read on. */
export function curveOf(landmark: Landmark, journey: Pick<JourneyParameters, 'events'> | null): number {
  return journey && landmark.seconds > 0 ? stageOf(landmark, journey) + 1 : 0;
}

/** The seconds from a landmark to the next, if no event comes between them. */
export function intervalAfter({ seconds, stageSeconds }: Landmark, stepSeconds: number): number {
  return stepSeconds + (GROWTH - 1) * (seconds - stageSeconds);
}
