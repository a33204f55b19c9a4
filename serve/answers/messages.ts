import { MINUTE_MS } from '../../core/spans.js';
import type { Zone } from '../../core/zone.js';
import type { Order } from '../../orders/order.js';
import { LocalTime } from './local-time.js';

/** When and where a sentence is read. */
export interface Reader {
  asOfMs: number;
  zone: Zone;
  /** The zone whose days date-only data means. */
  dayZone: Zone;
}

interface Promised {
  alpha: number;
  boundMs: number;
  isOverdue: boolean;
  isBeyondHorizon: boolean;
}

/** A day's last millisecond stands for a date with no time, which is the same date wherever it is read. */
function isDateOnly(atMs: number, { dayZone }: Reader): boolean {
  return (atMs + 1) % MINUTE_MS === 0 && dayZone.endOfDayMs(atMs) === atMs;
}

function when(atMs: number, reader: Reader, toMinute: (minutes: number) => number): string {
  if (isDateOnly(atMs, reader)) return LocalTime.in(reader.dayZone).date(atMs, reader.asOfMs);
  return LocalTime.in(reader.zone).dateAndTime(toMinute(atMs / MINUTE_MS) * MINUTE_MS, reader.asOfMs);
}

export function openMessage({ alpha, boundMs, isOverdue, isBeyondHorizon }: Promised, reader: Reader): string {
  const percent = `${Math.round(alpha * 1e10) / 1e8}%`;
  if (isBeyondHorizon) {
    return isOverdue
      ? 'This order is overdue, and no date can be promised: it may take longer than any delivery on record.'
      : `At ${percent} confidence no date can be promised: this order may take longer than any delivery on record.`;
  }
  // Rounded up, so that the sentence promises no more than the bound does.
  const bound = when(boundMs, reader, Math.ceil);
  return isOverdue
    ? `This order is overdue. About ${percent} of orders like it that are this late arrive by ${bound}.`
    : `About ${percent} of orders like this one arrive by ${bound}.`;
}

export function closedMessage(order: Order, reader: Reader): string {
  const atMs = order.status === 'delivered' ? order.deliveredAtMs : order.cancelledAtMs;
  return `This order was ${order.status}${atMs === null ? '' : ` on ${when(atMs, reader, Math.floor)}`}.`;
}
