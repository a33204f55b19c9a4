import { SECOND_MS } from '../core/spans.js';
import type { FeatureKinds, Features, OrderEvent, Placement } from './order.js';
import { isOldScan } from './tracking.js';

/** The carrier's own estimate of the arrival. Events may set this time feature even where it is not configured. */
export const CARRIER_ETA = 'carrier_eta';
export const withCarrierEta = (kinds: FeatureKinds): FeatureKinds => ({ [CARRIER_ETA]: 'time', ...kinds });

/** The features as they stood at a time. The values that hold from the placement count at any earlier time too. */
export function featuresAt({ placedAtMs, features, events = [] }: Placement, atMs: number): Features {
  let values: Map<string, Features[string]> | undefined;
  for (const event of events) {
    if (!event.features || event.atMs > Math.max(atMs, placedAtMs) || isOldScan(event, placedAtMs)) continue;
    values ??= new Map(Object.entries(features));
    for (const [name, value] of Object.entries(event.features)) {
      if (value === null) values.delete(name);
      else values.set(name, value);
    }
  }
  return values ? Object.fromEntries(values) : features;
}

/** The order with its features as they stood at a time. */
export function withFeaturesAt<Item extends Placement>(order: Item, atMs: number): Item {
  const features = order.events ? featuresAt(order, atMs) : order.features;
  return features === order.features ? order : { firstFeatures: order.features, ...order, features };
}

export function afterWait<Item extends Placement>(order: Item, elapsedSeconds: number): Item {
  return withFeaturesAt(order, order.placedAtMs + Math.round(elapsedSeconds * SECOND_MS));
}

export function setsFeature({ features }: OrderEvent, name: string): boolean {
  return features !== undefined && Object.hasOwn(features, name);
}
