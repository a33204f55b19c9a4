import type { OrderStatus } from '../order.js';
import { tidyReferences } from '../references.js';
import { type Extras, type Facts, type StoredFeatures, type StoredValue, toFacts } from './rows.js';

function has(features: StoredFeatures, name: string, value: StoredValue): boolean {
  if (!Object.hasOwn(features, name)) return false;
  const other = features[name];
  return typeof value === 'object' && typeof other === 'object' ? value[0] === other[0] : value === other;
}

function areSameExtras(one: Extras = {}, other: Extras = {}): boolean {
  const isSameList = one.references?.join('\0') === other.references?.join('\0');
  return one.state === other.state && Boolean(one.moreToShip) === Boolean(other.moreToShip) && isSameList;
}

export function areSameFacts(one: Facts, other: Facts): boolean {
  if (one[0] !== other[0] || one[1] !== other[1] || one[2] !== other[2] || one[3] !== other[3]) return false;
  if ((one[5] || other[5]) && !areSameExtras(one[5], other[5])) return false;
  const names = Object.keys(one[4]);
  return names.length === Object.keys(other[4]).length && names.every((name) => has(other[4], name, one[4][name]));
}

/** Open gives way to delivered, and both to cancelled. */
function furthest(...statuses: OrderStatus[]): OrderStatus {
  if (statuses.includes('cancelled')) return 'cancelled';
  return statuses.includes('delivered') ? 'delivered' : 'open';
}

/** `facts`, with the knowledge that there once was more to ship. */
export function succeeding(before: Facts, facts: Facts): Facts {
  const moreToShip = facts[5]?.moreToShip || (before[5]?.moreToShip === undefined ? undefined : false);
  if (moreToShip === facts[5]?.moreToShip) return facts;
  return toFacts([facts[0], facts[1], facts[2], facts[3], facts[4]], { ...facts[5], moreToShip });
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
  const status = hasNewOutcome ? furthest(stored[1], isCancellationOld ? 'delivered' : file[1]) : stored[1];
  const changed = Object.entries(file[4]).filter(([name, value]) => !has(last[4], name, value));
  const features = changed.length > 0 ? { ...stored[4], ...Object.fromEntries(changed) } : stored[4];
  const [was = {}, now = {}, before = {}] = [stored[5], file[5], last[5]];
  const hasNewState = status === file[1] && (status !== stored[1] || now.state !== before.state);
  const newReferences = now.references?.filter((one) => !before.references?.includes(one)) ?? [];
  return toFacts([news(0) ?? stored[0], status, news(2) ?? stored[2], news(3) ?? stored[3], features], {
    state: hasNewState ? now.state : was.state,
    moreToShip: Boolean(now.moreToShip) === Boolean(before.moreToShip) ? was.moreToShip : now.moreToShip,
    references: tidyReferences([...(was.references ?? []), ...newReferences]),
  });
}
