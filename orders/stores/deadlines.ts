import { isRevision, REVISION } from '../events.js';
import { featuresAt, setsFeature } from '../features.js';
import type { OrderEvent } from '../order.js';
import type { EventLog } from './event-log.js';

/** A deadline, or null for none, and a time at which it stood. */
export interface Sighting {
  deadlineMs: number | null;
  atMs: number;
}

export interface Timeline {
  name: string;
  placedAtMs: number;
  /** The deadline in the order's row, before this change. */
  deadlineMs: number | null;
  firstSeenAtMs: number | undefined;
}

/**
 * Adds a sighting to the history of an order's deadline, and gives the last deadline. The history lies in `log`: once
 * a deadline has moved, one revision at the placement has the first, and one more stands at each move. A sighting
 * from before `firstSeenAtMs` takes the place of the first, so exports may be imported in any order.
 */
export function recordDeadline(
  log: EventLog,
  timeline: Timeline,
  seen: Sighting,
): Pick<Timeline, 'deadlineMs' | 'firstSeenAtMs'> {
  const { name, placedAtMs, firstSeenAtMs = placedAtMs } = timeline;
  const isOurs = (event: OrderEvent): boolean => isRevision(event) && !event.parcel && setsFeature(event, name);
  const { shown } = log;
  const known = shown
    .filter(isOurs)
    .map(({ atMs, features = {} }) => ({ atMs, deadlineMs: features[name] as number | null }));
  if (known[0]?.atMs !== placedAtMs) known.unshift({ atMs: placedAtMs, deadlineMs: timeline.deadlineMs });
  known[0].atMs = firstSeenAtMs;
  const atMs = Math.max(seen.atMs, placedAtMs + 1);
  // An event may have told of this change already.
  const toldAtMs = shown.findLast((event) => event.atMs <= atMs && setsFeature(event, name))?.atMs ?? atMs;
  const isTold = featuresAt({ placedAtMs, features: {}, events: shown }, atMs)[name] === seen.deadlineMs;
  const sighting = { ...seen, atMs: isTold && toldAtMs > placedAtMs ? toldAtMs : atMs };
  const sightings = [...known.filter((one) => one.atMs !== sighting.atMs), sighting].sort((a, b) => a.atMs - b.atMs);
  const moves = sightings.filter((one, at) => at === 0 || one.deadlineMs !== sightings[at - 1].deadlineMs);

  for (const event of shown.filter(isOurs)) {
    const { [name]: _, ...others } = event.features ?? {};
    if (Object.keys(others).length > 0) log.set({ ...event, features: others }, event.mark);
    else log.drop((one) => one === event);
  }
  for (const [at, move] of moves.length > 1 ? moves.entries() : []) {
    log.show({ event: REVISION, atMs: at === 0 ? placedAtMs : move.atMs, features: { [name]: move.deadlineMs } });
  }
  return {
    deadlineMs: moves[moves.length - 1].deadlineMs,
    firstSeenAtMs: moves[0].atMs > placedAtMs ? moves[0].atMs : undefined,
  };
}
