import { DAY_MS, MINUTE_MS } from '../../core/spans.js';
import { groupBy, mean, quantileOf, sorted } from '../../core/statistics.js';
import { NAMES, says } from '../files/vocabulary.js';
import { type Book, type Feature, MIN_ORDERS, waitMsOf } from './book.js';
import { EVEN_DEVIATION, percent, rankAmong, shareOf } from './statistics.js';

/** A difference in shares must be this many standard errors to count. */
const SURE_SCORE = 4;
const FEW = 0.015;

/**
 * A shipping date or a carrier: delivered orders have it, and many open ones do not yet. Recent deliveries must have it
 * too, or the column has merely stopped being filled in. Orders of a kind that is never delivered may lack a value as
 * well, so where many delivered ones do, only a stark difference counts.
 */
export function emptyWhileOpen(feature: Feature, { delivered, open }: Book): string | undefined {
  const { isMissing } = feature;
  const lacking = open.filter(isMissing);
  if (lacking.length < Math.max(2, 0.05 * open.length) || delivered.length < MIN_ORDERS) return undefined;
  const sinceMs = lacking[Math.floor(lacking.length / 10)].placedAtMs;
  const recent = delivered.filter(({ placedAtMs }) => placedAtMs >= sinceMs);
  const amongDelivered = Math.max(shareOf(delivered, isMissing), shareOf(recent, isMissing));
  const amongOpen = lacking.length / open.length;
  const overall = shareOf([...open, ...delivered], isMissing);
  const standardError = Math.sqrt(overall * (1 - overall) * (1 / delivered.length + 1 / open.length));
  const isSure = amongOpen - amongDelivered > SURE_SCORE * standardError;
  const isAlwaysFilledAtLast =
    amongDelivered <= Math.min(amongOpen / 10, 0.05) && (lacking.length >= MIN_ORDERS || (isSure && amongOpen >= 0.9));
  if (!isAlwaysFilledAtLast && !(isSure && 1 - amongOpen < (1 - amongDelivered) / 4)) return undefined;
  return `it is empty on ${percent(amongOpen)} of open orders and on ${percent(amongDelivered)} of delivered ones`;
}

/**
 * Orders that wait for a value are the newest. Orders that need no shipping lack one too and stay open, but they are
 * spread over the whole history, and are few or have no destination either.
 */
export function filledInLater(feature: Feature, book: Book, others: Feature[]): string | undefined {
  const evidence = emptyWhileOpen(feature, book);
  if (evidence === undefined) return undefined;
  const lacking = book.open.filter(feature.isMissing);
  const recencyOf = rankAmong(book.all.map(({ placedAtMs }) => placedAtMs));
  const recency = mean(lacking.map(({ placedAtMs }) => recencyOf(placedAtMs)));
  if (recency > 0.5 + (2.3 * EVEN_DEVIATION) / Math.sqrt(lacking.length)) return evidence;
  const goNowhere = [feature, ...others].some((one) => isDestination(one) && one.filledIn(lacking).length === 0);
  return goNowhere || lacking.length <= FEW * book.all.length ? undefined : evidence;
}

export function isDestination(feature: Feature): boolean {
  return feature.kind === 'category' && says(feature.name, NAMES.postcode, NAMES.place);
}

/** A status: nearly every open order has one of a few values that delivered orders never have. */
export function changesOnDelivery(feature: Feature, book: Book): string | undefined {
  const { all, delivered } = book;
  if (feature.kind === 'time' || delivered.length === 0) return undefined;
  // Orders that were given up may well be of a kind of their own, so only those under way count.
  const longWaitMs = quantileOf(sorted(delivered.map(waitMsOf)), 0.95);
  const open = book.open.filter(({ placedAtMs }) => placedAtMs >= all[all.length - 1].placedAtMs - longWaitMs);
  const isUnderWay = shareOf(all.slice(-MIN_ORDERS), ({ status }) => status === 'open') > 0.25;
  if (open.length < 3 || !isUnderWay) return undefined;
  const [byOpen, byDelivered] = [open, delivered].map((orders) => groupBy(orders, feature.valueIn));
  const least = Math.min(MIN_ORDERS, open.length);
  const telling = [...byOpen].filter(
    ([value, { length }]) => length >= Math.max(least, 50 * (byDelivered.get(value)?.length ?? 0)),
  );
  const share = telling.flatMap(([, orders]) => orders).length / open.length;
  // A kind of order that never arrives looks the same, except that ordinary values then occur on open orders too.
  const shared = shareOf(delivered, (order) => byOpen.has(feature.valueIn(order)));
  // So does the week of placement, except that no order of that week has arrived.
  const overlapsInTime = delivered.some(({ placedAtMs }) => placedAtMs > open[Math.floor(open.length / 10)].placedAtMs);
  const isSure = (overlapsInTime || byOpen.size === 1) && (open.length >= MIN_ORDERS || byDelivered.size <= 3);
  const isStatus = share >= 0.9 && telling.length <= 10 && shared < 0.5 && isSure;
  return isStatus ? `${percent(share)} of open orders have a value that delivered orders do not` : undefined;
}

/** A time that the order reaches on its way: after placement, and never after delivery. */
export function liesOnTheWay(feature: Feature, { delivered, stillOpen, recordedMs }: Book): string | undefined {
  const timed = feature.kind === 'time' ? feature.filledIn(delivered) : [];
  if (timed.length < 4 * MIN_ORDERS) return undefined;
  const notAfter = shareOf(timed, (order) => feature.numberIn(order) <= waitMsOf(order) + MINUTE_MS);
  const afterPlacement = shareOf(timed, (order) => feature.numberIn(order) > 0.01 * waitMsOf(order));
  // A fixed delay after placement is known in advance, and so is a time that has not come yet.
  const varies = new Set(timed.map(feature.numberIn)).size > 4;
  const isPlan = shareOf(stillOpen, (order) => Number(feature.valueIn(order)) > recordedMs + DAY_MS) > 0.1;
  if (notAfter < 0.98 || afterPlacement < 0.8 || !varies || isPlan) return undefined;
  return `it lies between placement and delivery on ${percent(Math.min(notAfter, afterPlacement))} of delivered orders`;
}
