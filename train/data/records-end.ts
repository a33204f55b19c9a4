import { DAY_MS } from '../../core/spans.js';
import { quantileOf, sorted } from '../../core/statistics.js';
import type { Order } from '../../orders/order.js';
import type { ColumnStore } from './column-store.js';

/** The share of times at each end that may be mistyped. */
const OUTER_SHARE = 0.02;
/** A silence longer than this share of the records' span, and than most waits, is taken for their end. */
const SILENCE_SHARE = 0.1;

/**
 * When the records were last written to: their latest time, leaving out any that stand alone beyond a long silence.
 * An export may be months old, so this is not the wall clock, and one date mistyped as 2099 does not move it.
 * If the orders are a sample, give the column store of all, whose last times the sample will have missed.
 */
export function recordsEndMs(orders: Order[], nowMs: number, columnStore?: ColumnStore): number {
  const times: number[] = [];
  const waits: number[] = [];
  for (const { placedAtMs, deliveredAtMs } of orders) {
    times.push(placedAtMs);
    if (deliveredAtMs === null) continue;
    times.push(deliveredAtMs);
    waits.push(deliveredAtMs - placedAtMs);
  }
  if (times.length === 0) return nowMs;
  const ascending = sorted(times);
  let last = Math.max(0, Math.floor((1 - OUTER_SHARE) * ascending.length) - 1);
  const bulkEndMs = ascending[last];
  const longWaitMs = quantileOf(sorted(waits), 0.95) ?? 0;
  const silenceMs = Math.max(SILENCE_SHARE * (bulkEndMs - quantileOf(ascending, OUTER_SHARE)), 2 * longWaitMs, DAY_MS);
  while (ascending[last + 1] - ascending[last] <= silenceMs) last++;
  const endMs = columnStore?.latestMs(ascending[last] + DAY_MS) ?? ascending[last];
  // A delivery dated today is kept as the day's end, which has not come yet.
  return bulkEndMs <= nowMs + DAY_MS ? Math.min(endMs, nowMs) : endMs;
}
