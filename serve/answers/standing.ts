import { formatInstant, formatOptionalInstant } from '../../core/instants.js';
import { SECOND_MS } from '../../core/spans.js';
import { type Order, orderAsOf, type Placement } from '../../orders/order.js';
import type { Eta } from '../schemas/eta.js';
import type { Warning } from '../schemas/fields.js';
import { type Basis, modelWarnings } from './basis.js';
import { beyondHorizon, overdue, unseenValue } from './warnings.js';

export type Standing = Pick<
  Eta,
  'orderId' | 'status' | 'placedAt' | 'deliveredAt' | 'cancelledAt' | 'asOf' | 'elapsedSeconds'
>;

/**
 * The order that a question is about, and its time. Without `at`, a stored outcome counts even if its time is ahead
 * of the clock: a delivery known only by its date is kept as the end of that day.
 */
export function replay(stored: Order, at: string | undefined, nowMs: number): { order: Order; asOfMs: number } {
  if (at === undefined) return { order: stored, asOfMs: nowMs };
  const asOfMs = Date.parse(at);
  return { order: orderAsOf(stored, asOfMs), asOfMs };
}

/** The fields that open every answer. JSON drops those that are undefined. */
export function standingOf(order: Order, asOfMs: number): Standing {
  return {
    orderId: order.id,
    status: order.status,
    placedAt: formatInstant(order.placedAtMs),
    deliveredAt: order.status === 'delivered' ? formatOptionalInstant(order.deliveredAtMs) : undefined,
    cancelledAt: order.status === 'cancelled' ? formatOptionalInstant(order.cancelledAtMs) : undefined,
    asOf: formatInstant(asOfMs),
    elapsedSeconds: Math.max(0, asOfMs - order.placedAtMs) / SECOND_MS,
  };
}

export function warningsFor(
  order: Placement,
  basis: Basis,
  { isOverdue, isBeyondHorizon }: { isOverdue: boolean; isBeyondHorizon: boolean },
): Warning[] {
  const warnings: Warning[] = [];
  const unseen = basis.model.unseenFeatures(order);
  if (isOverdue) warnings.push(overdue());
  if (isBeyondHorizon) warnings.push(beyondHorizon());
  if (unseen.length > 0) warnings.push(unseenValue(unseen));
  return warnings.concat(modelWarnings(basis));
}
