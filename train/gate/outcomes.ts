import { formatInstant } from '../../core/instants.js';
import { DAY_MS, formatSpan, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { quantileOf, sorted } from '../../core/statistics.js';
import type { DataProfile } from '../../models/info.js';
import type { Order } from '../../orders/order.js';
import type { GateLimits } from '../gate-limits.js';
import { keyOf, youngOpenOrders } from './profile.js';
import { longestUsualWaitMs, percent, placedMsOf, type Records, shareOf, WEEK_MS, waitMsOf } from './records.js';

const MIN_COMPARED = 20;
/** A wait that moves by less than this share, or by under a minute, was only tidied. */
const WAIT_TOLERANCE = 0.05;
const NEARLY_ALL = 0.9;
/** Of this many orders that should be open, chance leaves none once in 400 times. */
const MIN_EXPECTED_OPEN = 6;
const PAST_WEEKS = [1, 2, 3];

/** The waits of the live model's marked orders, then and now, where tonight's orders should show them. */
function waitsThenAndNow({ orders, asOfMs }: Records, last: DataProfile): [thenMs: number, nowMs: number | null][] {
  const known = new Map(last.waits);
  const pairs: [number, number | null][] = [];
  for (const order of orders) {
    const { placedAtMs, deliveredAtMs } = order;
    const thenMs = (known.get(keyOf(order)) ?? Infinity) * SECOND_MS;
    if (placedAtMs + thenMs <= asOfMs) pairs.push([thenMs, deliveredAtMs === null ? null : deliveredAtMs - placedAtMs]);
  }
  return pairs;
}

export function outcomesRewritten(records: Records, limits: GateLimits, last?: DataProfile): string | undefined {
  const compared = last ? waitsThenAndNow(records, last) : [];
  const changed = compared.filter(
    ([thenMs, nowMs]) =>
      nowMs === null || Math.abs(nowMs - thenMs) > Math.max(WAIT_TOLERANCE * Math.abs(thenMs), MINUTE_MS),
  );
  if (compared.length < MIN_COMPARED || changed.length <= limits.maxRewrittenShare * compared.length) return undefined;
  const moved = changed.filter(([, nowMs]) => nowMs !== null);
  const [before, after] = [0, 1].map((side) => quantileOf(sorted(moved.map((pair) => Number(pair[side]))), 0.5));
  const what =
    2 * moved.length > changed.length
      ? `have another time now: their median wait went from ${formatSpan(before)} to ${formatSpan(after)}`
      : 'have another time now, or mostly none';
  return `Known outcomes have been rewritten: of ${compared.length} deliveries sampled for the live model, ${changed.length} ${what} (gate.maxRewrittenShare).`;
}

/** The two overwritings that show with no earlier night to compare. */
export function outcomesOverwritten({ delivered }: Records, limits: GateLimits): string | undefined {
  // Whoever lets every outcome be rewritten has turned this off too.
  if (delivered.length < MIN_COMPARED || limits.maxRewrittenShare === 1) return undefined;
  const atPlacement = shareOf(delivered, (order) => waitMsOf(order) === 0);
  if (atPlacement >= NEARLY_ALL) {
    return `Delivery times look overwritten: ${percent(atPlacement)} of them equal the placement time.`;
  }
  const middleMs = delivered[delivered.length >> 1].deliveredAtMs;
  const together = shareOf(delivered, ({ deliveredAtMs }) => Math.abs(deliveredAtMs - middleMs) < DAY_MS / 2);
  if (together < NEARLY_ALL) return undefined;
  const placedMs = sorted(delivered.map(placedMsOf));
  const spanMs = quantileOf(placedMs, NEARLY_ALL) - quantileOf(placedMs, 1 - NEARLY_ALL);
  if (spanMs < WEEK_MS) return undefined;
  return `Delivery times look overwritten, as with the time of the export: ${percent(together)} of them are within hours of ${formatInstant(middleMs)}, for orders placed over more than ${formatSpan(spanMs)}.`;
}

/**
 * How many of the young orders would be open, had they fared as those of the same age did at this time of an earlier
 * week. A shop that has closed and cleared its backlog has no young orders, so it is expected to have none open.
 */
function expectedOpen(records: Records): number {
  const { orders, asOfMs } = records;
  const oldestMs = longestUsualWaitMs(records);
  const byAgeAt = (atMs: number): Order[][] => {
    const bands: Order[][] = [];
    for (const order of orders) {
      const ageMs = atMs - order.placedAtMs;
      if (ageMs < 0 || ageMs >= oldestMs || order.status === 'cancelled') continue;
      const band = Math.floor(2 * Math.log2(1 + ageMs / MINUTE_MS));
      bands[band] ??= [];
      bands[band].push(order);
    }
    return bands;
  };
  const tonight = byAgeAt(asOfMs);
  const estimates = PAST_WEEKS.flatMap((weeks) => {
    const thenMs = asOfMs - weeks * WEEK_MS;
    const then = byAgeAt(thenMs);
    const wasOpen = ({ status, deliveredAtMs }: Order): boolean => status === 'open' || (deliveredAtMs ?? 0) > thenMs;
    if (then.length === 0) return [];
    return tonight.reduce((total, young, band) => total + young.length * shareOf(then[band] ?? [], wasOpen), 0);
  });
  return estimates.length > 0 ? Math.min(...estimates) : 0;
}

/** For a live model that had open orders. */
export function openOrdersVanished(records: Records, limits: GateLimits, last?: DataProfile): string | undefined {
  const open = youngOpenOrders(records).length;
  const lost = new Set(last?.open);
  // Finding them takes a hash of every order, and cannot matter on a night with plenty open.
  if (open < limits.minOpenShare * lost.size) for (const order of records.orders) lost.delete(keyOf(order));
  else lost.clear();
  const expected = expectedOpen(records);
  const missing = Math.max(lost.size, expected);
  if (missing < MIN_EXPECTED_OPEN || open >= limits.minOpenShare * missing) return undefined;
  const evidence =
    lost.size >= MIN_EXPECTED_OPEN
      ? `${lost.size} of ${last?.open.length} that were open for the live model are not in the data at all`
      : `earlier weeks suggest at least ${Math.round(expected)}`;
  return `The open orders have vanished: ${open} of the recent orders are open, and ${evidence} (gate.minOpenShare). Export undelivered orders too.`;
}
