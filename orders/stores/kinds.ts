import type { FeatureKind } from '../order.js';

/** A stored value tells its own kind: a category is a string, a number a number, and a time `[epochMs]`. */
export type StoredValue = string | number | [number];
export type StoredFeatures = Record<string, StoredValue>;

export function kindOf(value: StoredValue): FeatureKind {
  if (typeof value === 'string') return 'category';
  return typeof value === 'number' ? 'number' : 'time';
}
