import { formatInstant, formatOptionalInstant } from '../../core/instants.js';
import { DAY_MS, isEndOfSomeDay, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import { isRevision } from '../../orders/events.js';
import { listedEvents, orderWith, type Progress, progressOf } from '../../orders/lifecycle.js';
import type { Order, OrderEvent } from '../../orders/order.js';
import { hasEnded } from '../../orders/states.js';
import { isBehind, isOldScan } from '../../orders/tracking.js';
import { showEvent } from '../schemas/events.js';
import type { Eta, EtaDistribution } from '../schemas/replies.js';

/** A sender's clock may be this far ahead of ours. */
const CLOCK_SKEW_MS = 5 * MINUTE_MS;

export type OrderSummary = Omit<EtaDistribution, 'quantiles' | 'curve' | 'outlook' | 'warnings' | 'modelVersion'>;

type Clock = { nowMs: number; inputTimeZone: string };

/** An order as it stood at one time. */
export interface Snapshot {
  order: Order;
  asOfMs: number;
  progress: Progress;
}

/** What is dated today, with no time, has happened by now, though it is kept as the end of the day. */
export function snapshotOf(stored: Order, clock: Clock, asOfMs = clock.nowMs): Snapshot {
  const { nowMs, inputTimeZone } = clock;
  const isToday = (atMs: number): boolean =>
    atMs - nowMs < 2 * DAY_MS && isEndOfSomeDay(atMs) && Zone.named(inputTimeZone).endOfDayMs(nowMs) === atMs;
  const isKnown = (atMs: number): boolean =>
    atMs <= asOfMs || (asOfMs >= nowMs && (atMs <= nowMs + CLOCK_SKEW_MS || isToday(atMs)));
  const order = orderWith(stored, isKnown);
  return { order, asOfMs, progress: progressOf(order) };
}

/** What has happened to an order, as people are told of it. */
export function newsOf(order: Order): OrderEvent[] {
  const news: OrderEvent[] = [];
  for (const event of listedEvents(order)) {
    if (isRevision(event) || isOldScan(event, order.placedAtMs)) continue;
    const at = isEndOfSomeDay(event.atMs) ? news.findIndex((other) => isBehind(event, other)) : -1;
    news.splice(at < 0 ? news.length : at, 0, event);
  }
  return news;
}

/** The shop's word that an order has come holds for each parcel that was still on its way. */
export function showParcels({ parcels, state: ofOrder, status }: Progress): Eta['parcels'] {
  return parcels.flatMap(({ id, state, events }) => {
    const shown = status === 'delivered' && !hasEnded(state) ? ofOrder : state;
    return id === undefined ? [] : { id, state: shown, lastEvent: showEvent(events[events.length - 1]) };
  });
}

/** The fields that open every answer. JSON drops those that are undefined. */
export function summaryOf({ order, asOfMs, progress }: Snapshot): OrderSummary {
  const lastEvent = newsOf(order).at(-1);
  return {
    orderId: order.id,
    status: order.status,
    state: progress.state,
    placedAt: formatInstant(order.placedAtMs),
    deliveredAt: order.status === 'delivered' ? formatOptionalInstant(order.deliveredAtMs) : undefined,
    cancelledAt: order.status === 'cancelled' ? formatOptionalInstant(order.cancelledAtMs) : undefined,
    asOf: formatInstant(asOfMs),
    elapsedSeconds: Math.max(0, asOfMs - order.placedAtMs) / SECOND_MS,
    lastEvent: lastEvent ? showEvent(lastEvent) : null,
    parcels: showParcels(progress),
  };
}
