import { findLeaks, type Leak, suspectNote, withoutLeaks } from '../../orders/leaks/find.js';
import { hasEnded, stateOf } from '../../orders/states.js';
import type { Settings } from '../settings.js';
import type { Dataset } from './dataset.js';
import { recordsEndMs } from './records-end.js';
import { toWait } from './waits.js';

export type Checked = { settings: Settings; notes: string[] };

function leakNote({ feature, evidence }: Leak): string {
  const remedy = 'Remove it from "features", or list it under "trustedFeatures" if it is known at placement.';
  return `The feature "${feature}" gives the outcome away and was left out: ${evidence}. ${remedy}`;
}

/**
 * The settings without the features that give the outcome away, and a word on each. They are judged where the records
 * end, whatever the as-of time, since that is when a stored value was true.
 */
export function withoutTargetLeakage({ orders }: Dataset, settings: Settings): Checked {
  const { features, notBefore } = settings;
  const trustedFeatures = settings.trustedFeatures.concat(notBefore ?? []);
  const waits = orders.map((order) => ({
    ...toWait(order, notBefore),
    events: order.events?.filter((event) => !hasEnded(stateOf(event))),
  }));
  const { leaks, suspects } = findLeaks(waits, recordsEndMs(orders, Infinity), features, trustedFeatures);
  return {
    settings: { ...settings, features: withoutLeaks(features, leaks) },
    notes: [...leaks.map(leakNote), ...suspects.map(suspectNote)],
  };
}
