import { DAY_MS, SECOND_MS } from '../core/spans.js';
import type { OrderEvent } from '../orders/order.js';
import type { Random, Wait } from './waits.js';

/** An event that an order may have on its way. */
export interface Step {
  event: string;
  chance: number;
  /** The wait for it from the event before, or the placement, given when the order will arrive. It ends before that. */
  timing(fromMs: number, arrivalMs: number): Wait;
}

/**
 * The ways in which an order may arrive, with chances that sum to 1. The arrival is drawn first and the steps to fit
 * it, so both have exact laws.
 */
export type Journeys = [chance: number, wait: Wait, ...steps: Step[]][];

/** Each event comes a whole number of seconds after the one before, and at least one, so that they keep their order. */
export function drawEvents(random: Random, steps: Step[], placedAtMs: number, arrivalMs: number): OrderEvent[] {
  const events: OrderEvent[] = [];
  let atMs = placedAtMs;
  for (const { event, chance, timing } of steps) {
    if (random() >= chance || atMs >= arrivalMs) continue;
    atMs += Math.max(Math.ceil(timing(atMs, arrivalMs).quantileMs(random()) / SECOND_MS), 1) * SECOND_MS;
    events.push({ event, atMs });
  }
  return events;
}

/** What can be seen of an open order at a moment. */
type Sight = { placedAtMs: number; events: OrderEvent[]; atMs: number };

/** The chance that these steps show just these events by now, given the arrival. */
function likelihood(steps: Step[], { placedAtMs, events, atMs }: Sight, arrivalMs: number): number {
  let fromMs = placedAtMs;
  let seen = 0;
  let ofSeen = 1;
  let ofSkipping = 1;
  let ofAnotherByNow = 0;
  for (const { event, chance, timing } of steps) {
    if (seen === events.length) {
      ofAnotherByNow += ofSkipping * chance * timing(fromMs, arrivalMs).probabilityBy(atMs - fromMs);
      ofSkipping *= 1 - chance;
    } else if (events[seen].event === event) {
      const wait = timing(fromMs, arrivalMs);
      const waitMs = events[seen].atMs - fromMs;
      ofSeen *= chance * (wait.probabilityBy(waitMs) - wait.probabilityBy(waitMs - SECOND_MS));
      fromMs = events[seen++].atMs;
    } else ofSeen *= 1 - chance;
  }
  return seen === events.length ? ofSeen * (1 - ofAnotherByNow) : 0;
}

/** The time left is summed over in slices, each this much longer than the last, until no likely arrival is left. */
const SLICE_GROWTH = 1.02;
const LONGEST_MS = 1000 * DAY_MS;

/** The chance of arriving by `byMs`, given the events so far and no arrival yet: Bayes' rule, over journeys and arrivals. */
export function chanceBy(journeys: Journeys, sight: Sight, byMs: number): number {
  const { placedAtMs, atMs } = sight;
  const weightOf = (fromMs: number, untilMs: number): number => {
    let weight = 0;
    for (const [chance, wait, ...steps] of journeys) {
      const prior = chance * (wait.probabilityBy(untilMs - placedAtMs) - wait.probabilityBy(fromMs - placedAtMs));
      if (prior > 0) weight += prior * likelihood(steps, sight, (fromMs + untilMs) / 2);
    }
    return weight;
  };
  let inTime = 0;
  let late = 0;
  for (let fromMs = atMs, leftMs = SECOND_MS; leftMs < LONGEST_MS; fromMs = atMs + leftMs, leftMs *= SLICE_GROWTH) {
    const cutMs = Math.min(Math.max(byMs, fromMs), atMs + leftMs);
    if (cutMs > fromMs) inTime += weightOf(fromMs, cutMs);
    if (cutMs < atMs + leftMs) late += weightOf(cutMs, atMs + leftMs);
  }
  return inTime / (inTime + late);
}
