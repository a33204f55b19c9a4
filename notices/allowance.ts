import type { NoticeType, Quote } from './notice.js';
import { type Rules, slipMsOf } from './rules.js';

/** An order that is due notices. */
export type Due = { types: NoticeType[]; previous: Quote; current: Quote };

/**
 * The bound on a flood: how many notices a pass may record. Each notice spends one, and each order that closes earns
 * one. Time earns none, so frequent passes cannot let a flood out in drops, and neither can a stalled import. `spent`
 * is negative where earnings were saved, up to a second burst: a nightly import brings a whole day's closings at once.
 */
export function allowanceOf(
  spentBefore: number,
  { open, closed }: { open: number; closed: number },
  isStalled: boolean,
  rules: Rules,
): { allowance: number; spent: number } {
  const burst = Math.max(rules.minBurst, isStalled ? 0 : Math.floor(rules.burstShare * open));
  const spent = Math.max(isStalled ? 0 : -burst, spentBefore - closed);
  return { allowance: Math.max(0, burst - spent), spent };
}

/** Lower is sooner: deadlines that can still be saved, the nearest first; then other trouble; then slips. */
function urgencyOf({ types, previous, current }: Due): [tier: number, score: number] {
  const leftMs = current.by ? Date.parse(current.by.time) - Date.parse(current.asOf) : 0;
  if (types.includes('order.deadline_at_risk') && leftMs > 0) return [0, leftMs];
  return [types.includes('order.eta_slipped') ? 2 : 1, -slipMsOf(previous, current)];
}

/**
 * Parts the orders into the most urgent, whose notices cost at most `room`, and the rest. That an order is ready to
 * collect costs nothing: no model or stall makes it so, and a shop of lockers would have no allowance left.
 */
export function ration<Item extends Due>(due: Item[], room: number): { allowed: Item[]; held: Item[]; cost: number } {
  const ranked = due.map((item) => ({ item, urgency: urgencyOf(item) }));
  ranked.sort((a, b) => a.urgency[0] - b.urgency[0] || a.urgency[1] - b.urgency[1]);
  const parts = { allowed: [] as Item[], held: [] as Item[], cost: 0 };
  for (const { item } of ranked) {
    const cost = item.types.includes('order.ready_for_pickup') ? 0 : item.types.length;
    const fits = cost === 0 || (parts.held.length === 0 && parts.cost + cost <= room);
    (fits ? parts.allowed : parts.held).push(item);
    if (fits) parts.cost += cost;
  }
  return parts;
}
