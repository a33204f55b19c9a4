import { DAY_MS } from '../../core/spans.js';
import type { Model } from '../../models/model.js';
import type { FeatureKinds, Order, Placement } from '../../orders/order.js';
import type { Warning } from '../schemas/fields.js';
import { missingFeature, staleModel } from './warnings.js';

/** A nightly job may miss a weekend before anyone is warned. */
export const DEFAULT_STALE_AFTER_MS = 3 * DAY_MS;

/** Everything beside the order that an answer rests on. It is taken once, so a reload cannot change it midway. */
export interface Basis {
  model: Model;
  nowMs: number;
  staleAfterMs: number;
  /** The business's own zone. */
  timeZone: string;
  /** The zone in which a date with no time is read. */
  inputTimeZone: string;
  /** The feature that holds an order's deadline. */
  deadline: string | undefined;
  /** The model's features that the order store cannot supply. */
  lacking: string[];
}

/** A store that names no features yet (`undefined`) cannot be judged. */
export function lackingFeatures(needed: FeatureKinds, stored: FeatureKinds | undefined): string[] {
  return stored ? Object.keys(needed).filter((name) => stored[name] !== needed[name]) : [];
}

/** The order as the model may see it: a value stored as another kind would be misread, so it counts as missing. */
export function placementOf(order: Placement, { lacking }: Basis): Placement {
  if (lacking.length === 0) return order;
  const usable = Object.entries(order.features).filter(([name]) => !lacking.includes(name));
  return { ...order, features: Object.fromEntries(usable) };
}

export function deadlineMsOf(order: Order, deadline: string | undefined): number | undefined {
  const value = deadline === undefined ? undefined : order.features[deadline];
  return typeof value === 'number' ? value : undefined;
}

export function modelAgeMs(model: Model, nowMs: number): number {
  return Math.max(0, nowMs - Date.parse(model.info.trainedAt));
}

/** The warnings that hold for every open order alike. */
export function modelWarnings({ model, nowMs, staleAfterMs, lacking }: Basis): Warning[] {
  const warnings: Warning[] = [];
  const ageMs = modelAgeMs(model, nowMs);
  if (ageMs > staleAfterMs) warnings.push(staleModel(ageMs));
  if (lacking.length > 0) warnings.push(missingFeature(lacking));
  return warnings;
}
