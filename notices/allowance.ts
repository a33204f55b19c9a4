import type { Estimate, NoticeType } from './notice.js';

/**
 * The bound on a flood. Each notice spends one of an allowance, and each order that closes earns one. Time earns none,
 * so frequent passes cannot let a flood out in drops, and neither can a stalled import.
 */
export interface FloodRule {
  /** The burst, which needs no earning, as a share of the open orders. */
  burstShare: number;
  /** The least burst, and all of the allowance while the records have stalled. */
  minBurst: number;
  stalledAfterMs: number;
}

/** An order that is due notices. */
export interface Due {
  types: NoticeType[];
  current: Estimate;
  slipShare: number;
}

/**
 * How many notices a pass may record, and what counts as spent before it does. That is negative where earnings were
 * saved, up to a second burst: a nightly import brings a whole day's closings at once.
 */
export function allowanceOf(
  spentBefore: number,
  { open, closed }: { open: number; closed: number },
  isStalled: boolean,
  rule: FloodRule,
): { allowance: number; spent: number } {
  const burst = Math.max(rule.minBurst, isStalled ? 0 : Math.floor(rule.burstShare * open));
  const spent = Math.max(isStalled ? 0 : -burst, spentBefore - closed);
  return { allowance: Math.max(0, burst - spent), spent };
}

/** Lower is sooner: deadlines that can still be saved, the nearest first; then other trouble; then slips. */
function urgencyOf({ types, current, slipShare }: Due): [tier: number, score: number] {
  const leftMs = current.by ? Date.parse(current.by.time) - Date.parse(current.asOf) : 0;
  if (types.includes('order.deadline_at_risk') && leftMs > 0) return [0, leftMs];
  return [types.includes('order.eta_slipped') ? 2 : 1, -slipShare];
}

/** Parts the orders into the most urgent, whose notices number at most `room`, and the rest. */
export function ration<Item extends Due>(due: Item[], room: number): { allowed: Item[]; held: Item[] } {
  const ranked = due
    .map((item) => ({ item, urgency: urgencyOf(item) }))
    .sort((a, b) => a.urgency[0] - b.urgency[0] || a.urgency[1] - b.urgency[1])
    .map(({ item }) => item);
  let notices = 0;
  const allowed = ranked.filter(({ types }) => {
    notices += types.length;
    return notices <= room;
  });
  return { allowed, held: ranked.slice(allowed.length) };
}
