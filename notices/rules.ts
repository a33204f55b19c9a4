import type { Estimate, NoticeType } from './notice.js';

/** A notice interrupts someone, so it asks more than the API's warning: the deadline is more likely missed than made. */
export const DANGER_CHANCE = 0.5;
/** Well above the chance at which danger begins, so that an order near that line is not warned of again and again. */
const SAFE_AGAIN_CHANCE = 0.95;

/** What the API says of an open order at one time. */
export interface Assessment {
  estimate: Estimate;
  customerMessage: string;
  /** Its deadline is missed, or its chance is under `DANGER_CHANCE`. */
  isInDanger: boolean;
  isOverdue: boolean;
}

/** What was last told of an order. It is stored as JSON, so a change is a new format of the notice store. */
export interface Told {
  orderId: string;
  estimate: Estimate;
  /** The deadline that is known to be in danger. */
  dangerTo: string | null;
  isOverdue: boolean;
  /** When a pass found the order no longer open. */
  goneAtMs?: number;
}

export interface SlipRule {
  /** A slip counts from this share of the wait that was told, so it fits a meal as it does freight. */
  slipShare: number;
  minSlipMs: number;
}

/** Takes all that holds of an order now as known. */
export function toldOf(orderId: string, { estimate, isInDanger, isOverdue }: Assessment): Told {
  return { orderId, estimate, dangerTo: isInDanger ? (estimate.by?.time ?? null) : null, isOverdue };
}

/** How far the bound has moved later, as a share of the wait that was told. */
export function slipShareOf(told: Estimate, now: Estimate, placedAtMs: number): number {
  const toldMs = Date.parse(told.upperBound);
  return (Date.parse(now.upperBound) - toldMs) / Math.max(1, toldMs - placedAtMs);
}

function hasSlipped(told: Estimate, now: Estimate, placedAtMs: number, rule: SlipRule): boolean {
  // Where no date was promised, none can slip.
  if (told.window === null) return false;
  const toldMs = Date.parse(told.upperBound);
  if (Date.parse(now.upperBound) - toldMs < rule.minSlipMs) return false;
  const hasPassed = Date.parse(now.asOf) > toldMs;
  return hasPassed || slipShareOf(told, now, placedAtMs) >= rule.slipShare;
}

function isOutOfDanger(dangerTo: string, { estimate: { by }, isInDanger }: Assessment): boolean {
  return !isInDanger && (by?.time !== dangerTo || by.probability >= SAFE_AGAIN_CHANCE);
}

/**
 * The notices that an order is due, and what will have been told once they are recorded: `told` itself if nothing
 * changes. A slip is measured from what was last told, so small ones add up and a bound that wavers makes none. It
 * gets no notice of its own beside another, since each carries the new estimate.
 */
export function judge(
  told: Told,
  now: Assessment,
  placedAtMs: number,
  rule: SlipRule,
): { types: NoticeType[]; told: Told } {
  const types: NoticeType[] = [];
  if (now.isInDanger && told.dangerTo === null) types.push('order.deadline_at_risk');
  if (now.isOverdue && !told.isOverdue) types.push('order.overdue');
  if (types.length === 0 && hasSlipped(told.estimate, now.estimate, placedAtMs, rule)) types.push('order.eta_slipped');
  const known = toldOf(told.orderId, now);
  const stillInDanger = told.dangerTo !== null && isOutOfDanger(told.dangerTo, now) ? null : told.dangerTo;
  const dangerTo = stillInDanger ?? known.dangerTo;
  if (types.length > 0) return { types, told: { ...known, dangerTo, isOverdue: told.isOverdue || now.isOverdue } };
  return { types, told: dangerTo === told.dangerTo ? told : { ...told, dangerTo } };
}
