import { BywhenError } from '../../core/errors.js';
import type { FeatureKind } from '../order.js';

/** A stored value tells its own kind: a category is a string, a number a number, and a time `[epochMs]`. */
export type StoredValue = string | number | [number];
export type StoredFeatures = Record<string, StoredValue>;

export function kindOf(value: StoredValue): FeatureKind {
  if (typeof value === 'string') return 'category';
  return typeof value === 'number' ? 'number' : 'time';
}

/** Counts the values of one feature that were stored before its kind was changed in the configuration. */
export class KindAudit {
  private values = 0;
  private others = 0;
  private otherKind: FeatureKind | undefined;

  constructor(
    private readonly name: string,
    private readonly kind: FeatureKind,
  ) {}

  count(features: StoredFeatures): void {
    if (!Object.hasOwn(features, this.name)) return;
    this.values++;
    const storedKind = kindOf(features[this.name]);
    if (storedKind === this.kind) return;
    this.others++;
    this.otherKind = storedKind;
  }

  /** An error if they are most of the values, else a warning: so a store can always be exported under one kind. */
  report(warn: (message: string) => void): void {
    if (this.others === 0) return;
    const stored = `${this.others} of its ${this.values} stored values were read as a ${this.otherKind}`;
    const message = `The feature "${this.name}" is configured as a ${this.kind}, but ${stored}. Import those orders again`;
    if (this.others > this.values / 2) {
      const ifGone = 'If their file is gone, run "bywhen export" under the old kind first.';
      throw new BywhenError('feature_kind_changed', 'input', `${message}. ${ifGone}`);
    }
    warn(`${message}; until then the values count as missing.`);
  }
}
