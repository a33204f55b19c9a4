import { MINUTE_MS } from '../../core/spans.js';
import { medianOf, quantileOf, sorted } from '../../core/statistics.js';
import type { Order } from '../order.js';
import { type Book, type Feature, MIN_ORDERS, waitMsOf } from './book.js';
import { lineThrough, percent, rankAmong, shareOf } from './statistics.js';

/** The shares of the orders, those given the longest, among which to look for the ones that were put off. */
const TAILS = [0.2, 0.1, 0.05, 0.025];

const thirdOf = (orders: Order[]): Order[] => orders.slice(0, orders.length / 3);
const tailOf = (orders: Order[], share: number): Order[] => orders.slice(Math.floor(-share * orders.length));

/** The Kolmogorov–Smirnov test, at a level of about 0.3%. */
function areSpreadApart(some: number[], others: number[]): boolean {
  const [one, other] = [rankAmong(some), rankAmong(others)];
  const distance = Math.max(...others.map((value) => Math.abs(one(value) - other(value))));
  return distance > 1.8 * Math.sqrt(1 / some.length + 1 / others.length);
}

/**
 * A deadline that was put off each time it was missed. It is then nearly never missed, and the longest ones fall
 * evenly within one step after their deliveries, however long those took. An honest promise that is nearly always
 * kept leaves more room the longer it is, or the same room on all orders, and new orders have long ones too.
 */
export function putOffWhenMissed(feature: Feature, { delivered, stillOpen, recordedMs }: Book): string | undefined {
  const leadMsOf = feature.numberIn;
  const roomMsOf = (order: Order): number => leadMsOf(order) - waitMsOf(order);
  const timed = feature.kind === 'time' ? feature.filledIn(delivered) : [];
  const kept = shareOf(timed, (order) => roomMsOf(order) >= -MINUTE_MS);
  if (kept < 0.97) return undefined;
  const byLead = timed.sort((one, other) => leadMsOf(one) - leadMsOf(other));
  const byWait = timed.toSorted((one, other) => waitMsOf(one) - waitMsOf(other));
  const youngMs = medianOf(thirdOf(byLead).map(leadMsOf));
  const young = stillOpen.filter(({ placedAtMs }) => recordedMs - placedAtMs < youngMs);
  const looksPutOff = (tail: number): boolean => {
    const longest = tailOf(byLead, tail);
    if (longest.length < 3 * MIN_ORDERS) return false;
    const newAndLong = young.filter((order) => leadMsOf(order) > medianOf(longest.map(leadMsOf))).length;
    const rooms = sorted(longest.map(roomMsOf));
    const stepMs = quantileOf(rooms, 0.98);
    const isEven = quantileOf(rooms, 0.8) > 0.7 * stepMs && quantileOf(rooms, 0.05) < 0.25 * stepMs;
    const follows = lineThrough(longest.map(waitMsOf), longest.map(leadMsOf)).correlation > 0.6;
    const grows =
      lineThrough(longest.map(leadMsOf), longest.map(roomMsOf)).correlation > 0.1 + 1.5 / Math.sqrt(rooms.length);
    const isSpecial = [byLead, byWait].every((orders) =>
      areSpreadApart(thirdOf(orders).map(roomMsOf), tailOf(orders, tail).map(roomMsOf)),
    );
    return newAndLong < Math.max(2, (tail * young.length) / 8) && isEven && follows && !grows && isSpecial;
  };
  if (!TAILS.some(looksPutOff)) return undefined;
  return `it was met on ${percent(kept)} of delivered orders and falls just after the slow ones' deliveries, like a deadline that is put off whenever it is missed`;
}
