import { DAY_MS } from '../../core/spans.js';
import type { Model } from '../../models/model.js';
import { featuresAt } from '../../orders/features.js';
import type { FeatureKinds, Order } from '../../orders/order.js';
import { DEFAULT_LOCALE } from '../words/locale.js';

/** A nightly job may miss a weekend before anyone is warned. */
export const DEFAULT_STALE_AFTER_MS = 3 * DAY_MS;

export interface AnswerSettings {
  /** The business's own zone. */
  timeZone: string;
  /** The zone in which a date with no time is read. */
  inputTimeZone?: string;
  /** The feature that holds an order's deadline. */
  deadline?: string;
  /** The feature that holds the time before which it does not ship. */
  notBefore?: string;
  locale?: string;
  staleAfterMs: number;
}

interface OfStore {
  /** The model's features that the order store cannot supply. */
  lacking?: string[];
  /** The model's features that new orders have stopped carrying. */
  vanished?: string[];
  /** The last time that anything happened to a stored order, where that is known. */
  storeEndsAtMs?: number;
}

/** Everything beside the order that an answer rests on. It is taken once, so a reload cannot change it midway. */
export type AnswerContext = AnswerSettings &
  OfStore & {
    model: Model;
    nowMs: number;
    inputTimeZone: string;
    locale: string;
    lacking: string[];
    vanished: string[];
  };

/** What `ofStore` does not say of the order store is taken to be well. */
export function contextOf(model: Model, settings: AnswerSettings, nowMs: number, ofStore: OfStore = {}): AnswerContext {
  const { lacking = [], vanished = [], storeEndsAtMs } = ofStore;
  const { timeZone, inputTimeZone = timeZone, deadline, notBefore, locale = DEFAULT_LOCALE, staleAfterMs } = settings;
  // Written out, since a spread here takes a tenth of a lookup's time on Node 20.
  return {
    model,
    nowMs,
    timeZone,
    inputTimeZone,
    deadline,
    notBefore,
    locale,
    staleAfterMs,
    lacking,
    vanished,
    storeEndsAtMs,
  };
}

/** A store that names no features yet (`undefined`) cannot be judged. */
export function lackingFeatures(needed: FeatureKinds, stored: FeatureKinds | undefined): string[] {
  return stored ? Object.keys(needed).filter((name) => stored[name] !== needed[name]) : [];
}

/** As it stands after the order's events. */
export function deadlineMsOf(order: Order, deadline: string | undefined): number | undefined {
  const value = deadline === undefined ? undefined : featuresAt(order, Infinity)[deadline];
  return typeof value === 'number' ? value : undefined;
}

/** The zone whose days date-only data means. */
export function dayZoneOf({ model, inputTimeZone }: AnswerContext): string {
  return model.parameters.dayZone ?? inputTimeZone;
}

export function modelAgeMs(model: Model, nowMs: number): number {
  return Math.max(0, nowMs - model.trainedAtMs);
}

export function dataAgeMs(model: Model, nowMs: number): number {
  return Math.max(0, nowMs - model.dataEndsAtMs);
}

/** Whether the order store had stopped being updated well before `asOfMs`. A question about the future does not make it so. */
export function isStoreStale({ storeEndsAtMs, nowMs, staleAfterMs }: AnswerContext, asOfMs: number): boolean {
  return storeEndsAtMs !== undefined && Math.min(asOfMs, nowMs) - storeEndsAtMs > staleAfterMs;
}
