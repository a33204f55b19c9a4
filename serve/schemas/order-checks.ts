import { DAY_MS } from '../../core/spans.js';
import { MAX_CELL_CHARACTERS, MAX_ROW_CHARACTERS } from '../../orders/files/limits.js';
import type { Features, OrderEvent } from '../../orders/order.js';
import type { Statuses } from '../../orders/statuses.js';
import { badRequest } from './inputs.js';

/** Enough for a date alone, in any zone and by a clock that is off. A mistyped month or year is further. */
const MAX_DAYS_AHEAD = 7;
/** A row in which every character is a quote, and so doubled, must still be short enough to be read. */
const MAX_TEXT_CHARACTERS = 0.45 * MAX_ROW_CHARACTERS;

/** Between which times an order can have been closed. */
interface Lifetime {
  placedAtMs: number;
  nowMs: number;
}

export function checkOutcome(name: string, atMs: number, { placedAtMs, nowMs }: Lifetime): void {
  if (atMs < placedAtMs) throw badRequest(name, 'expected no time before "placedAt"');
  if (atMs > nowMs + MAX_DAYS_AHEAD * DAY_MS) {
    throw badRequest(name, `expected a time that has come, and this is over ${MAX_DAYS_AHEAD} days in the future`);
  }
}

/** Checks those that close an order. `pathOf` names an event in errors. One from before the placement is an old scan. */
export function checkEvents(
  events: OrderEvent[],
  pathOf: (index: number) => string,
  statuses: Statuses,
  nowMs: number,
): void {
  for (const [index, { event, atMs }] of events.entries()) {
    if (statuses.afterEvent(event) !== 'open')
      checkOutcome(`${pathOf(index)}at`, atMs, { placedAtMs: -Infinity, nowMs });
  }
}

/** Refuses what an import would not take back from an export. Only the `changed` features can be to blame. */
export function checkFeatures(features: Features, changed: string[]): void {
  const texts = Object.values(features).filter((value) => typeof value === 'string');
  const length = texts.reduce((sum, text) => sum + text.length, 0);
  for (const name of changed.filter((one) => Object.hasOwn(features, one))) {
    const value = features[name];
    const path = `features.${name}`;
    if (typeof value !== 'string') continue;
    if (value.length > MAX_CELL_CHARACTERS)
      throw badRequest(path, `expected at most ${MAX_CELL_CHARACTERS} characters`);
    if (length > MAX_TEXT_CHARACTERS) {
      throw badRequest(path, `expected at most ${MAX_TEXT_CHARACTERS} characters in all of an order's features`);
    }
  }
}
