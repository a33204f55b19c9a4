import { hashUnit } from '../../core/hash.js';
import { sorted, thinned } from '../../core/statistics.js';
import { categoryOf, MISSING, slotOf } from '../../models/categories.js';
import type { CategoryTable, EncoderParameters, JourneyParameters } from '../../models/parameters.js';
import { afterWait } from '../../orders/features.js';
import type { FeatureKinds } from '../../orders/order.js';
import { foldStatus } from '../../orders/statuses.js';
import type { TextColumn } from '../data/column-store.js';
import type { Dataset } from '../data/dataset.js';
import { deliverySecondsAt, type ObservedOrder } from '../data/observed.js';
import { type IsHeldOut, legsByStage } from '../history/legs.js';

/** What an encoder knows by name: category values, events and places, and the history of each. */
export interface Tables extends Pick<EncoderParameters, 'categories' | 'overallHistory'> {
  journey: Omit<JourneyParameters, 'knots'> | null;
}

/** A value has an input of its own if it is seen this often (less in a small data set), and on this share of orders. */
const FREQUENT_COUNT = 30;
const FREQUENT_SHARE = 0.002;
const MAX_ONE_HOT = 128;
/** An event is known once it has been seen on the way of this many orders. */
const MIN_EVENT_ORDERS = 10;
/** A stage has landmarks for as long as this many orders were still in it. Past that the network would only guess. */
const MIN_STAYING_ORDERS = 10;
const MAX_EVENTS = 64;
/** The first landmark after an event comes at least this share of a long wait later. */
const STEP_SHARE = 0.01;
const LONG_WAIT_LEVEL = 0.8;
const MAX_COUNTED_ORDERS = 50_000;

const NO_HISTORY = new Int8Array(0);

/** The texts that come at least `least` times, most frequent first. */
function commonest(texts: string[], least: number, limit: number): string[] {
  const counts = new Map<string, number>();
  for (const text of texts) counts.set(text, (counts.get(text) ?? 0) + 1);
  return [...counts]
    .filter(([, count]) => count >= least)
    .sort(([a, countOfA], [b, countOfB]) => countOfB - countOfA || (a < b ? -1 : 1))
    .slice(0, limit)
    .map(([text]) => text);
}

/** A table of the values in `column` that have their `isUsed` flag set. `seen` decides which are frequent. */
function tableOf(feature: string, column: TextColumn, isUsed: Uint8Array, seen: string[]): CategoryTable {
  const hashes = sorted([...column.known.keys()].filter((_, code) => isUsed[code]).map((text) => hashUnit(text)));
  const least = Math.max(Math.min(FREQUENT_COUNT, Math.max(10, seen.length / 50)), FREQUENT_SHARE * seen.length);
  const frequent = commonest(seen, least, MAX_ONE_HOT).map((text) => slotOf(text, hashes));
  return { feature, hashes, frequent: frequent.filter((slot) => slot >= 0), history: NO_HISTORY };
}

function categoryTable({ columnStore, waits }: Dataset, observed: ObservedOrder[], feature: string): CategoryTable {
  const column = columnStore.categories.get(feature) as TextColumn;
  const isUsed = new Uint8Array(column.known.size);
  for (let row = 0; row < waits.length; row++) if (!Number.isNaN(waits[row])) isUsed[column.codes.at(row)] = 1;
  for (const code of column.later) isUsed[code] = 1;
  const valuesOf = (order: ObservedOrder): string[] =>
    [order, afterWait(order, order.seconds)].map((then) => categoryOf(then, feature));
  const seen = observed.flatMap((order) => [...new Set(valuesOf(order))]);
  return tableOf(feature, column, isUsed, seen);
}

function journeyOf(data: Dataset, observed: ObservedOrder[], isHeldOut: IsHeldOut): Tables['journey'] {
  const { columnStore, waits, asOfMs } = data;
  const onTheWay = observed.map(({ events = [], placedAtMs, seconds }) =>
    events.filter(({ atMs }) => atMs < placedAtMs + 1000 * seconds),
  );
  const names = onTheWay.flatMap((some) => [...new Set(some.map(({ event }) => foldStatus(event)))]);
  const events = commonest(names, MIN_EVENT_ORDERS, MAX_EVENTS);
  if (events.length === 0) return null;
  const { places, seconds } = columnStore.events;
  const isUsed = new Uint8Array(places.known.size);
  for (let row = 0; row < waits.length; row++) {
    const watchedSeconds = Math.min(waits[row], (asOfMs - columnStore.placedAtMs.at(row)) / 1000);
    for (let at = columnStore.eventStarts.at(row); at < columnStore.eventStarts.at(row + 1); at++) {
      if (seconds.at(at) < watchedSeconds) isUsed[places.codes.at(at)] = 1;
    }
  }
  isUsed[places.known.get(MISSING) ?? -1] = 0;
  const stays = legsByStage(data, events, isHeldOut).map((legs) =>
    legs.map(({ startMs, endMs }) => (Math.min(endMs, asOfMs) - startMs) / 1000),
  );
  const seenPlaces = onTheWay.flat().map(({ place = MISSING }) => place);
  const longWait = deliverySecondsAt(observed, LONG_WAIT_LEVEL);
  return {
    events,
    stageHistory: NO_HISTORY,
    places: tableOf('place', places, isUsed, seenPlaces),
    longestStays: stays.map((seconds) => sorted(seconds).at(-MIN_STAYING_ORDERS) ?? 0),
    stepSeconds: Math.max(Math.round(STEP_SHARE * longWait), 60),
  };
}

/** Tables without history; `replayHistory` adds that. They hold every value in the data, and `learning` picks the inputs. */
export function fitTables(
  data: Dataset,
  learning: ObservedOrder[],
  features: FeatureKinds,
  isHeldOut: IsHeldOut,
): Tables {
  const observed = thinned(learning, MAX_COUNTED_ORDERS);
  const categories = Object.keys(features).filter((feature) => features[feature] === 'category');
  return {
    categories: categories.map((feature) => categoryTable(data, observed, feature)),
    overallHistory: NO_HISTORY,
    journey: journeyOf(data, observed, isHeldOut),
  };
}
