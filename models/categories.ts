import { hashUnit } from '../core/hash.js';
import { clamp } from '../core/statistics.js';
import type { Placement } from '../orders/order.js';

/** A missing category is a value of its own, with this key. */
export const MISSING = '';

export function categoryOf(order: Pick<Placement, 'features'>, feature: string): string {
  const value = order.features[feature];
  return typeof value === 'string' || typeof value === 'number' ? String(value) : MISSING;
}

/** Leads a category that is given as its hash. It is half of a surrogate pair, which no order's text has. */
const HASHED = '\ud800';

export function hashedCategory(hash: number): string {
  return HASHED + hash;
}

export function hashOf(value: string): number {
  return value.startsWith(HASHED) ? Number(value.slice(1)) : hashUnit(value);
}

/** Where a value stands among ascending hashes, or −1 for a value never seen. */
export function slotOf(value: string, hashes: ArrayLike<number>): number {
  const hash = hashOf(value);
  const { length } = hashes;
  if (length === 0) return -1;
  // Hashes are evenly spread, so two guesses land a few slots away, where halving would touch memory all over.
  let slot = Math.floor(hash * length);
  slot = clamp(slot + Math.round((hash - hashes[slot]) * length), 0, length - 1);
  while (slot > 0 && hashes[slot] > hash) slot--;
  while (slot < length - 1 && hashes[slot] < hash) slot++;
  return hashes[slot] === hash ? slot : -1;
}
