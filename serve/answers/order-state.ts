import { formatInstant, formatOptionalInstant } from '../../core/instants.js';
import { SECOND_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import { type Order, orderAsOf } from '../../orders/order.js';
import type { Eta } from '../schemas/eta.js';
import { showEvent } from '../schemas/events.js';
import type { AnswerContext } from './context.js';

export type OrderState = Pick<
  Eta,
  'orderId' | 'status' | 'placedAt' | 'deliveredAt' | 'cancelledAt' | 'asOf' | 'elapsedSeconds' | 'lastEvent'
>;

/** An event that is dated today, with no time, has happened, though it is kept as the end of the day. */
function withEventsSoFar(order: Order, { nowMs, inputTimeZone }: AnswerContext): Order {
  if (!order.events?.some(({ atMs }) => atMs > nowMs)) return order;
  const todayMs = Zone.named(inputTimeZone).endOfDayMs(nowMs);
  return { ...order, events: order.events.filter(({ atMs }) => atMs <= nowMs || atMs === todayMs) };
}

/**
 * The order that a question is about, and its time. Without `at`, a stored outcome counts even if its time is ahead
 * of the clock: a delivery known only by its date is kept as the end of that day.
 */
export function replay(
  stored: Order,
  at: string | undefined,
  context: AnswerContext,
): { order: Order; asOfMs: number } {
  if (at === undefined) return { order: withEventsSoFar(stored, context), asOfMs: context.nowMs };
  const asOfMs = Date.parse(at);
  return { order: orderAsOf(stored, asOfMs), asOfMs };
}

/** The fields that open every answer. JSON drops those that are undefined. */
export function stateOf(order: Order, asOfMs: number): OrderState {
  const lastEvent = order.events?.at(-1);
  return {
    orderId: order.id,
    status: order.status,
    placedAt: formatInstant(order.placedAtMs),
    deliveredAt: order.status === 'delivered' ? formatOptionalInstant(order.deliveredAtMs) : undefined,
    cancelledAt: order.status === 'cancelled' ? formatOptionalInstant(order.cancelledAtMs) : undefined,
    asOf: formatInstant(asOfMs),
    elapsedSeconds: Math.max(0, asOfMs - order.placedAtMs) / SECOND_MS,
    lastEvent: lastEvent ? showEvent(lastEvent) : null,
  };
}
