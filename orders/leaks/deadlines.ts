import { MINUTE_MS } from '../../core/spans.js';
import { medianOf, quantileOf, sorted } from '../../core/statistics.js';
import type { Order } from '../order.js';
import { type Book, type Feature, MIN_ORDERS, numberIn, waitMsOf, withValue } from './book.js';
import { lineThrough, percent, rankAmong, shareOf } from './statistics.js';

/** The shares of the orders, those given the longest, among which to look for the ones that were put off. */
const TAILS = [0.2, 0.1, 0.05, 0.025];

/**
 * A deadline that was put off each time it was missed. It is then nearly never missed, and the longest ones fall
 * evenly within one step after their deliveries, however long those took. An honest promise that is nearly always
 * kept leaves more room the longer it is, or the same room on all orders, and new orders have long ones too.
 */
export function putOffWhenMissed(feature: Feature, { delivered, stillOpen, recordedMs }: Book): string | undefined {
  const leadMsOf = (order: Order): number => numberIn(order, feature);
  const roomMsOf = (order: Order): number => leadMsOf(order) - waitMsOf(order);
  const timed = feature.kind === 'time' ? withValue(delivered, feature) : [];
  const kept = shareOf(timed, (order) => roomMsOf(order) >= -MINUTE_MS);
  if (kept < 0.97) return undefined;
  const byLead = timed.sort((one, other) => leadMsOf(one) - leadMsOf(other));
  const shortest = byLead.slice(0, timed.length / 3);
  const youngMs = medianOf(shortest.map(leadMsOf));
  const young = stillOpen.filter(({ placedAtMs }) => recordedMs - placedAtMs < youngMs);
  const looksPutOff = (tail: number): boolean => {
    const longest = byLead.slice(Math.floor(-tail * timed.length));
    if (longest.length < 3 * MIN_ORDERS) return false;
    const newAndLong = young.filter((order) => leadMsOf(order) > leadMsOf(longest[0])).length;
    const rooms = sorted(longest.map(roomMsOf));
    const stepMs = quantileOf(rooms, 0.95);
    const isEven = quantileOf(rooms, 0.5) > 0.3 * stepMs && quantileOf(rooms, 0.1) < 0.25 * stepMs;
    const follows = lineThrough(longest.map(waitMsOf), longest.map(leadMsOf)).correlation > 0.75;
    const grows =
      lineThrough(longest.map(leadMsOf), longest.map(roomMsOf)).correlation > 0.1 + 1.5 / Math.sqrt(rooms.length);
    // The Kolmogorov–Smirnov distance between the room that the shortest deadlines left and that of the longest.
    const [short, long] = [rankAmong(shortest.map(roomMsOf)), rankAmong([...rooms])];
    const distance = Math.max(...rooms.map((roomMs) => Math.abs(short(roomMs) - long(roomMs))));
    const differs = distance > 1.8 * Math.sqrt(1 / rooms.length + 1 / shortest.length);
    return newAndLong < Math.max(2, (tail * young.length) / 4) && isEven && follows && !grows && differs;
  };
  if (!TAILS.some(looksPutOff)) return undefined;
  return `it was met on ${percent(kept)} of delivered orders and falls just after the slow ones' deliveries, like a deadline that is put off whenever it is missed`;
}
