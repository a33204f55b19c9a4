import type { OrderStatus } from '../order.js';
import type { StoredFeatures, StoredValue } from './kinds.js';
import type { Facts, Row } from './rows.js';

export function factsOf(row: Row): Facts {
  return [row[1], row[2], row[3], row[4], row[5]];
}

function has(features: StoredFeatures, name: string, value: StoredValue): boolean {
  if (!Object.hasOwn(features, name)) return false;
  const other = features[name];
  return typeof value === 'object' && typeof other === 'object' ? value[0] === other[0] : value === other;
}

export function areSameFacts(one: Facts, other: Facts): boolean {
  if (one[0] !== other[0] || one[1] !== other[1] || one[2] !== other[2] || one[3] !== other[3]) return false;
  const names = Object.keys(one[4]);
  return names.length === Object.keys(other[4]).length && names.every((name) => has(other[4], name, one[4][name]));
}

/** Open gives way to delivered, and both to cancelled. */
export function furthest(...statuses: OrderStatus[]): OrderStatus {
  if (statuses.includes('cancelled')) return 'cancelled';
  return statuses.includes('delivered') ? 'delivered' : 'open';
}

/**
 * Applies the values of `file` that differ from those of `last`, the order's last import. A file does not say how old
 * it is, so even those only add to what is known: an empty value never replaces a filled one, and no order reopens.
 */
export function mergeFacts(stored: Facts, file: Facts, last: Facts): Facts {
  const news = <Index extends 0 | 1 | 2 | 3>(index: Index): Facts[Index] | null =>
    file[index] === last[index] ? null : file[index];
  const hasNewOutcome = news(1) !== null || news(2) !== null || news(3) !== null;
  const isCancellationOld = file[1] === 'cancelled' && news(1) === null && news(3) === null;
  const newStatus = isCancellationOld ? 'delivered' : file[1];
  const features = Object.entries(file[4]).filter(([name, value]) => !has(last[4], name, value));
  return [
    news(0) ?? stored[0],
    hasNewOutcome ? furthest(stored[1], newStatus) : stored[1],
    news(2) ?? stored[2],
    news(3) ?? stored[3],
    features.length > 0 ? { ...stored[4], ...Object.fromEntries(features) } : stored[4],
  ];
}
