import { hashUnit } from '../core/hash.js';
import { DAY_MS } from '../core/spans.js';
import { quantileOf, sorted } from '../core/statistics.js';
import type { FeatureKinds, Features, Placement } from '../orders/order.js';
import { categoryOf, hashedCategory } from './categories.js';

const ROWS = 16;
/** The latest orders are the typical ones. */
const LATEST_ORDERS = 5000;

/** Evenly spaced quantiles of a feature, with a missing value as often as it occurs. A time counts from the placement. */
function quantilesOf(orders: Placement[], name: string, kind: FeatureKinds[string]): (string | number | undefined)[] {
  const numberOf = (order: Placement): number => {
    if (kind === 'category') return hashUnit(categoryOf(order, name));
    return Number(order.features[name]) - (kind === 'time' ? order.placedAtMs : 0);
  };
  const ascending = sorted(orders.map(numberOf));
  return Array.from({ length: ROWS }, (_, row) => {
    const value = quantileOf(ascending, (row + 0.5) / ROWS);
    if (kind === 'category') return hashedCategory(value);
    return Number.isNaN(value) ? undefined : value;
  });
}

/**
 * The typical orders against which an answer is explained. None of them is real: each feature's quantiles are shuffled
 * on their own, and a category is a hash.
 */
export function backgroundOf(orders: Placement[], kinds: FeatureKinds): Features[] {
  const columns = Object.entries(kinds).map(([name, kind]) => {
    const values = quantilesOf(orders.slice(-LATEST_ORDERS), name, kind);
    return shuffled(values, name).map((value) => (value === undefined ? [] : [[name, value] as const]));
  });
  return Array.from({ length: ROWS }, (_, row) => Object.fromEntries(columns.flatMap((column) => column[row])));
}

/** The background's placements, spread over the hours and days of the week before `asOfMs`. */
export function typicalPlacementMs(row: number, rows: number, asOfMs: number): number {
  return asOfMs - Math.round(((row + 0.5) / rows) * 7 * DAY_MS);
}

/** In an order that depends on `seed` alone. */
export function shuffled<Item>(items: Item[], seed: string): Item[] {
  const drawn = items.map((item, index) => ({ item, draw: hashUnit(seed, index + 1) }));
  return drawn.sort((one, other) => one.draw - other.draw).map(({ item }) => item);
}
