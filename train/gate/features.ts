import { DAY_MS } from '../../core/spans.js';
import { quantileOf, sorted, thinned } from '../../core/statistics.js';
import type { Order } from '../../orders/order.js';
import type { GateLimits } from '../gate-limits.js';
import { type LastNight, latest, percent, placedMsOf, type Records, shareOf } from './records.js';

/** The newest orders are those of the last day, and at least this many. */
const MIN_NEWEST = 100;
const MIN_VALUES = 30;
const MAX_EARLIER = 2000;
/** A feature has turned empty when it is filled less than this share as often as it was. */
const EMPTIED_SHARE = 0.2;

function filledShare(orders: Order[], name: string): number {
  return shareOf(orders, ({ features }) => Object.hasOwn(features, name));
}

export function filledShares({ orders }: Records, names: string[]): Record<string, number> {
  const recent = latest(orders, placedMsOf);
  return Object.fromEntries(names.map((name) => [name, Number(filledShare(recent, name).toFixed(3))]));
}

/** Of a number's sizes, which a change of units multiplies alike. Empty if too few have one. */
export function quartilesOf(orders: Order[], name: string): number[] {
  const sizes = sorted(orders.map(({ features }) => Math.abs(Number(features[name]))).filter((size) => size > 0));
  return sizes.length < MIN_VALUES ? [] : [0.25, 0.5, 0.75].map((level) => quantileOf(sizes, level));
}

function isRescaled(before: number[], after: number[], limits: GateLimits): boolean {
  if (before.length === 0 || after.length === 0) return false;
  const ratios = after.map((size, at) => size / before[at]);
  return Math.min(...ratios) > limits.maxUnitRatio || Math.max(...ratios) < 1 / limits.maxUnitRatio;
}

function own<Value>(values: Record<string, Value> | undefined, name: string): Value | undefined {
  return values && Object.hasOwn(values, name) ? values[name] : undefined;
}

/** Compares each feature on the newest orders with the earlier ones, and with what the live model had. */
export function featureWarnings(records: Records, limits: GateLimits, live?: LastNight): string[] {
  const { orders, features } = records;
  const newest = latest(orders, placedMsOf, DAY_MS, MIN_NEWEST);
  const earlier = thinned(orders.slice(0, -newest.length), MAX_EARLIER);
  return Object.entries(features).flatMap(([name, kind]) => {
    const filled = filledShare(newest, name);
    const wasFilled = Math.max(filledShare(earlier, name), own(live?.filledShares, name) ?? 0);
    const remedy = 'Check that its column was not renamed, and is still exported.';
    if (wasFilled * newest.length >= MIN_VALUES && filled < EMPTIED_SHARE * wasFilled) {
      return `The feature "${name}" has turned empty: ${percent(filled)} of the newest orders have it, against ${percent(wasFilled)} before. ${remedy}`;
    }
    if (Math.max(filled, wasFilled) < limits.minFilledShare) {
      return `The feature "${name}" is nearly always missing: ${percent(filledShare(orders, name))} of the orders have it (gate.minFilledShare). ${remedy}`;
    }
    if (kind !== 'number') return [];
    const now = quartilesOf(newest, name);
    const before = [quartilesOf(earlier, name), own(live?.profile?.quartiles, name) ?? []].find((quartiles) =>
      isRescaled(quartiles, now, limits),
    );
    if (!before) return [];
    const [from, to] = [before[1], now[1]].map((median) => Number(median.toPrecision(3)));
    return `The feature "${name}" may have changed its units: its median went from ${from} to ${to} on the newest orders (gate.maxUnitRatio). Give old and new orders the same unit.`;
  });
}
