import { mean, medianOf, thinned } from '../../core/statistics.js';
import { NAMES, says } from '../files/vocabulary.js';
import type { Order } from '../order.js';
import { type Book, type Feature, MIN_ORDERS, waitMsOf } from './book.js';
import { EVEN_DEVIATION, percent, rankAmong, rankCorrelation } from './statistics.js';

const MIN_CORRELATION = 0.35;
/** How many earlier batches of orders the newest is compared with, and how many of each are looked at. */
const BATCHES = 30;
const BATCH_SAMPLE = 200;
/** How far the newest batch must fall short of the usual one, as a share of all values. */
const SHORTFALL = 0.2;

/**
 * Whether the newest orders, open or not, have lower values (higher for a `sign` of -1) than any earlier batch of as
 * many. Slow orders stay open longer, so an honest estimate too rises with age among open orders. But it is spread
 * over the newest orders as over any others, where a counter has not had the time to grow.
 */
function newestFallShort(feature: Feature, { all, delivered, asOfMs }: Book, sign: number): boolean {
  const sinceMs = asOfMs - medianOf(delivered.map(waitMsOf)) / 2;
  const youngCount = all.length - 1 - all.findLastIndex(({ placedAtMs }) => placedAtMs < sinceMs);
  const size = Math.max(MIN_ORDERS, Math.min(youngCount, Math.floor(all.length / 6)));
  const numbersOf = (orders: Order[]): number[] =>
    feature.filledIn(orders).map((order) => sign * feature.numberIn(order));
  const rankOf = rankAmong(numbersOf(delivered));
  const ranks: number[] = [];
  for (let end = all.length; end >= size && ranks.length <= BATCHES; end -= size) {
    ranks.push(mean(numbersOf(thinned(all.slice(end - size, end), BATCH_SAMPLE)).map(rankOf)));
  }
  // The batch before the newest has not finished growing either.
  const [newest, , ...earlier] = ranks;
  const usual = earlier.filter((rank) => !Number.isNaN(rank));
  return usual.length >= 3 && newest < Math.min(...usual) && newest < medianOf(usual) - SHORTFALL;
}

/** A new way of estimating lowers the newest values too, but also those of the latest deliveries, for their waits. */
function hasShifted(feature: Feature, { all, delivered }: Book, sign: number): boolean {
  const arrived = feature.filledIn(all).filter(({ status }) => status === 'delivered');
  const latest = arrived.slice(-Math.min(BATCH_SAMPLE, Math.max(2 * MIN_ORDERS, Math.floor(arrived.length / 100))));
  const earlier = feature.filledIn(delivered).filter(({ placedAtMs }) => placedAtMs < latest[0].placedAtMs);
  const byWait = earlier.sort((one, other) => waitMsOf(one) - waitMsOf(other));
  const waitRankOf = rankAmong(byWait.map(waitMsOf));
  const ranks = latest.map((order) => {
    const at = Math.round(waitRankOf(waitMsOf(order)) * byWait.length);
    const alike = byWait.slice(Math.max(0, at - MIN_ORDERS), at + MIN_ORDERS);
    return rankAmong(alike.map((other) => sign * feature.numberIn(other)))(sign * feature.numberIn(order));
  });
  return mean(ranks) < 0.5 - Math.max(0.1, (2 * EVEN_DEVIATION) / Math.sqrt(ranks.length));
}

/** A count of updates or of days open: it follows the wait once that is over, and the age until then. */
export function growsWhileOpen(feature: Feature, book: Book): string | undefined {
  if (feature.kind !== 'number') return undefined;
  const [delivered, open] = [book.delivered, book.open].map(feature.filledIn);
  const { numberIn } = feature;
  const withWait = delivered.length < 4 * MIN_ORDERS ? 0 : rankCorrelation(delivered, numberIn, waitMsOf);
  const sign = Math.abs(withWait) < MIN_CORRELATION ? 0 : Math.sign(withWait);
  const withAge = sign * rankCorrelation(open, numberIn, ({ placedAtMs }) => -placedAtMs);
  const isSure = open.length >= MIN_ORDERS && withAge >= Math.max(MIN_CORRELATION, 2.2 / Math.sqrt(open.length));
  if (isSure && newestFallShort(feature, book, sign) && !hasShifted(feature, book, sign)) {
    const moves = sign > 0 ? 'rises' : 'falls';
    return `among open orders it ${moves} with their age (a rank correlation of ${percent(withAge)}), as a count of updates does`;
  }
  // Failing that, it is known by its name, unless open orders have as much of it as delivered ones.
  const isCount = says(feature.name, NAMES.passed) || (says(feature.name, NAMES.count) && withWait > 0.6);
  const isOfTheOrder = says(feature.name, NAMES.estimated, NAMES.promised, NAMES.goods, NAMES.otherThing);
  const isFinal = open.length >= MIN_ORDERS && mean(open.map(numberIn).map(rankAmong(delivered.map(numberIn)))) > 0.4;
  if (!isCount || isOfTheOrder || isFinal) return undefined;
  return 'it counts what happens on the way, and so is final only on delivery';
}
