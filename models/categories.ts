import { hashUnit } from '../core/hash.js';
import type { Placement } from '../orders/order.js';
import { countAtMost } from './polyline.js';

/** A missing category is a value of its own, with this key. */
export const MISSING = '';

export function categoryOf(order: Pick<Placement, 'features'>, feature: string): string {
  const value = order.features[feature];
  return typeof value === 'string' || typeof value === 'number' ? String(value) : MISSING;
}

/** Where a value stands among ascending hashes, or −1 for a value never seen. */
export function slotOf(value: string, hashes: ArrayLike<number>): number {
  const hash = hashUnit(value);
  const slot = countAtMost(hashes, hash) - 1;
  return slot >= 0 && hashes[slot] === hash ? slot : -1;
}
