import { DAY_MS } from '../../core/spans.js';
import { sorted } from '../../core/statistics.js';
import type { Order } from '../../orders/order.js';

/** At most this share of the orders, or a few, can stand apart from the others. */
const OUTER_SHARE = 0.01;
const FEW = 3;
/** A mistyped year adds about this much to a wait, at least. */
const YEAR_MS = 360 * DAY_MS;
/** A wait stands apart if the next shorter one is less than this share of it. */
const APART_SHARE = 2 / 3;

/** The longest of the spans that does not stand apart as a mistyped year would; Infinity if none stands apart. */
function longestPlausibleMs(spansMs: number[]): number {
  const ascending = sorted(spansMs);
  const outer = Math.max(FEW, Math.floor(OUTER_SHARE * ascending.length));
  for (let at = Math.max(1, ascending.length - outer); at < ascending.length; at++) {
    if (ascending[at] >= YEAR_MS && ascending[at - 1] < APART_SHARE * ascending[at]) {
      return Math.max(ascending[at - 1], YEAR_MS);
    }
  }
  return Infinity;
}

/** Tells the few orders whose wait, or whose age, is far beyond all others': a year was mistyped in one of its dates. */
export function misdatedAmong(orders: Order[], asOfMs: number): (order: Order) => boolean {
  const waitsMs = orders.flatMap(({ placedAtMs, deliveredAtMs }) =>
    deliveredAtMs === null || deliveredAtMs > asOfMs ? [] : deliveredAtMs - placedAtMs,
  );
  const longestWaitMs = longestPlausibleMs(waitsMs);
  const oldestAgeMs = longestPlausibleMs(orders.map(({ placedAtMs }) => asOfMs - placedAtMs).filter((age) => age >= 0));
  return ({ placedAtMs, deliveredAtMs }) =>
    asOfMs - placedAtMs > oldestAgeMs || (deliveredAtMs !== null && deliveredAtMs - placedAtMs > longestWaitMs);
}
