import { hasEnded, type State } from '../orders/states.js';
import type { NoticeType, Quote } from './notice.js';

/** Far under the API's line, since a notice may reach the customer. At a half, four warnings in ten were false. */
const DANGER_CHANCE = 0.375;
/** Well above the chance at which danger begins, so that an order near that line is not warned of again and again. */
const SAFE_CHANCE = 0.95;

/** The states that are news in themselves. */
const TYPE_OF_STATE: Partial<Record<State, NoticeType>> = {
  failed_attempt: 'order.needs_attention',
  exception: 'order.needs_attention',
  returning: 'order.needs_attention',
  lost: 'order.needs_attention',
  ready_for_pickup: 'order.ready_for_pickup',
};

/** The settings under `notices`, with spans in milliseconds. */
export interface Rules {
  types: readonly NoticeType[];
  /** A slip counts from this share of the quoted wait, so it fits a meal as it does freight. */
  slipShare: number;
  minSlip: number;
  /** The burst, which needs no earning, as a share of the open orders. */
  burstShare: number;
  /** The least burst, and all of the allowance while the records have stalled. */
  minBurst: number;
  stalledAfter: number;
}

/** What the API says of an order at one time. */
export type Assessment = { quote: Quote; state: State; customerMessage: string; isOverdue: boolean };

/** What an order's next notice is measured from. It is stored as JSON, so its keys are part of the format. */
export interface LastNotified {
  orderId: string;
  estimate: Quote;
  /** The deadline that is known to be in danger. */
  dangerTo: string | null;
  isOverdue: boolean;
  /** Left out unless it is news in itself. */
  state?: State;
  /** When a pass found the order closed or deleted. */
  goneAtMs?: number;
}

/** Takes all that holds of an order now as known. */
export function takeAsKnown(orderId: string, { quote, state, isOverdue }: Assessment): LastNotified {
  const dangerTo = quote.by && quote.by.probability < DANGER_CHANCE ? quote.by.time : null;
  return { orderId, estimate: quote, dangerTo, isOverdue, state: TYPE_OF_STATE[state] && state };
}

/** How far the bound has moved later. */
export function slipMsOf(previous: Quote, current: Quote): number {
  return Date.parse(current.upperBound ?? '') - Date.parse(previous.upperBound ?? '') || 0;
}

function hasSlipped(previous: Quote, { quote, state }: Assessment, placedAtMs: number, rules: Rules): boolean {
  const slipMs = slipMsOf(previous, quote);
  // Where no date was promised, none can slip.
  if (previous.window === null || slipMs < rules.minSlip) return false;
  const quotedMs = Date.parse(previous.window.to);
  const isBroken = Date.parse(quote.asOf) > quotedMs || hasEnded(state);
  // A deadline has a warning of its own, and a slip that leaves the bound inside it is no news.
  if (quote.by) return isBroken && quote.by.probability < quote.alpha;
  return isBroken || slipMs >= rules.slipShare * (quotedMs - placedAtMs);
}

/**
 * The notices that an order is due, and what is known once they are recorded. A slip is measured from the last
 * notice, so small ones add up and a bound that wavers makes none. It gets no notice of its own beside another, since
 * each carries the new quote.
 */
export function judge(
  last: LastNotified,
  now: Assessment,
  placedAtMs: number,
  rules: Rules,
): { types: NoticeType[]; next: LastNotified } {
  const known = takeAsKnown(last.orderId, now);
  const { by } = now.quote;
  const isSafeAgain = known.dangerTo === null && (by?.time !== last.dangerTo || by.probability >= SAFE_CHANCE);
  const dangerTo = isSafeAgain ? null : (last.dangerTo ?? known.dangerTo);
  const news = [
    known.state !== last.state && TYPE_OF_STATE[now.state],
    dangerTo !== null && last.dangerTo === null && 'order.deadline_at_risk',
    now.isOverdue && !last.isOverdue && 'order.overdue',
    hasSlipped(last.estimate, now, placedAtMs, rules) && 'order.eta_slipped',
  ] as const;
  const wanted = news.flatMap((type) => (type && rules.types.includes(type) ? [type] : []));
  const types = wanted.filter((type, index) => index === 0 || type !== 'order.eta_slipped');
  // A parcel that takes a lost one's place has a date of its own.
  const isSentAgain = hasEnded(last.state) && !hasEnded(now.state);
  const estimate = types.length > 0 || isSentAgain ? now.quote : last.estimate;
  return { types, next: { ...known, estimate, dangerTo, isOverdue: last.isOverdue || now.isOverdue } };
}
