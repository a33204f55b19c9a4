import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { quantileOf, sorted, thinned } from '../../core/statistics.js';
import type { Order } from '../order.js';
import { type Book, type Feature, MIN_ORDERS, numberIn, type Span, valueIn, waitMsOf, withValue } from './book.js';
import { lineThrough, percent, ranksOf, shareOf } from './statistics.js';

const TRIED_ORDERS = 400;
/** Pairs are tried one by one, so a very wide table has only its first features tried as the second of a pair. */
const MAX_PARTNERS = 40;
const FITTING_SHARE = 0.95;
/** Rounding and a few mistyped values move an order this far in rank. The error of any estimate moves it further. */
const RANK_TOLERANCE = 0.03;

/** What a feature may rise or fall with: from a span's length and start, and another feature's number. */
type Formula = (spanMs: number, startMs: number, other: number) => number;

/** The weekdays up to a day, counted from a Monday in 1969. */
const weekdaysTo = (day: number): number => 5 * Math.floor((day + 3) / 7) + Math.min((day + 3) % 7, 4);

/** The span itself, or the days or weekdays in it, in whichever zone they were counted. */
const ALONE: Formula[] = [
  (spanMs) => spanMs,
  ...Array.from({ length: 48 }, (_, at): Formula => {
    const dayOf = (atMs: number): number => Math.floor((atMs + ((at >> 1) - 11) * HOUR_MS) / DAY_MS);
    const count = at % 2 === 0 ? dayOf : (atMs: number) => weekdaysTo(dayOf(atMs));
    return (spanMs, startMs) => count(startMs + spanMs) - count(startMs);
  }),
];
const lateness =
  (unitMs: number): Formula =>
  (spanMs, _, other) =>
    spanMs - unitMs * other;
/** A pace or a speed, a cost at some rate, or an overrun. */
const WITH_NUMBER: Formula[] = [
  (spanMs, _, other) => spanMs / other,
  (spanMs, _, other) => spanMs * other,
  ...[SECOND_MS, MINUTE_MS, HOUR_MS, DAY_MS].map(lateness),
];
/** Whether a time was met. Orders that came on its very day may be counted either way. */
const FLAGS: Formula[] = [
  (spanMs, _, dueMs) => Math.sign(Math.max(0, spanMs - dueMs)),
  (spanMs, _, dueMs) => (spanMs <= dueMs ? 0 : spanMs >= dueMs + DAY_MS ? 1 : Number.NaN),
];

/** The shares of `values` that rank as their `results` do: to the last digit, and nearly. */
function agreement(values: number[], results: number[]): { exact: number; near: number } {
  const [ascending, own, theirs] = [sorted(values), ranksOf(values), ranksOf(results)];
  const isExact = (at: number): boolean => values[at] === quantileOf(ascending, theirs[at]);
  const isNear = (at: number): boolean => isExact(at) || Math.abs(own[at] - theirs[at]) <= RANK_TOLERANCE;
  return { exact: shareOf([...values.keys()], isExact), near: shareOf([...values.keys()], isNear) };
}

/** Some delivered orders, on which formulas for one feature are tried. */
class Trial {
  readonly orders: Order[];
  readonly values: number[];
  readonly distinct: number;

  constructor(feature: Feature, delivered: Order[]) {
    this.orders = thinned(withValue(delivered, feature), TRIED_ORDERS);
    const written = this.orders.map((order) => valueIn(order, feature));
    const isNumeric = feature.kind !== 'category';
    this.values = this.orders.map((order, at) => (isNumeric ? numberIn(order, feature) : written.indexOf(written[at])));
    this.distinct = new Set(this.values).size;
  }

  /** How well the values follow the first formula that they follow at all. */
  fit(formulas: Formula[], span: Span, partner?: Feature): ReturnType<typeof agreement> | undefined {
    const inputs = this.orders.flatMap((order, at) => {
      const [startMs, endMs] = span.boundsOf(order);
      const other = partner ? numberIn(order, partner) : 0;
      return Number.isNaN(endMs - startMs + other)
        ? []
        : { value: this.values[at], spanMs: endMs - startMs, startMs, other };
    });
    for (const formula of formulas) {
      const usable = inputs.filter(({ spanMs, startMs, other }) => Number.isFinite(formula(spanMs, startMs, other)));
      if (usable.length < Math.max(2 * MIN_ORDERS, this.orders.length / 2)) continue;
      const values = usable.map(({ value }) => value);
      const resultsOf = (shift: number): number[] =>
        usable.map(
          ({ startMs, other }, at) => formula(usable[(at + shift) % usable.length].spanMs, startMs, other) || 0,
        );
      const results = resultsOf(0);
      const turns = values
        .slice(1)
        .map((value, at) => Math.sign((value - values[at]) * (results[at + 1] - results[at])));
      const [rises, falls] = [1, -1].map((sign) => shareOf(turns, (turn) => turn === sign));
      if (Math.min(rises, falls) > 0.1 || !(formulas === FLAGS || this.resolves(results))) continue;
      const signed = values.map((value) => (rises > falls ? value : -value));
      const found = agreement(signed, results);
      // The span must matter: a value that another order's span gives as well is not worked out from it.
      const lost = 1 - agreement(signed, resultsOf(usable.length >> 1)).near;
      const needed = Math.max(formulas === FLAGS ? 0 : 0.1, 8 * (1 - found.near), MIN_ORDERS / usable.length);
      if (found.near >= FITTING_SHARE && lost >= needed) return found;
    }
    return undefined;
  }

  /** A few classes of service may have waits that never overlap. A rounded wait has many values, or counts up. */
  private resolves(results: number[]): boolean {
    const countsUp = this.distinct > 2 && Math.max(...this.values) - Math.min(...this.values) === this.distinct - 1;
    return countsUp || this.distinct >= Math.min(MIN_ORDERS, new Set(results).size);
  }
}

/** A very good estimate looks like a rounded wait, except that open orders have it before that wait is over. */
function isKnownAhead(feature: Feature, trial: Trial, { stillOpen, recordedMs }: Book): boolean {
  const line = lineThrough(trial.values, trial.orders.map(waitMsOf));
  const isAhead = (order: Order): boolean =>
    line.slope * numberIn(order, feature) + line.intercept > 1.5 * (recordedMs - order.placedAtMs);
  return stillOpen.some((order) => numberIn(order, feature) > 0) && shareOf(stillOpen, isAhead) > 0.4;
}

/** A duration in any unit or rounding. A good estimate is near one, but ranks the orders otherwise. */
export function workedOut(feature: Feature, book: Book): string | undefined {
  if (feature.kind === 'category') return undefined;
  const trial = new Trial(feature, book.delivered);
  for (const span of feature.kind === 'time' ? book.spans.slice(0, 1) : book.spans) {
    const found = trial.fit(ALONE, span);
    if (!found || isKnownAhead(feature, trial, book)) continue;
    return `it is worked out from ${span.name}, on ${percent(found.near)} of delivered orders`;
  }
  return undefined;
}

/**
 * A pace is a span over the distance, but the distance is also that span over the pace. The one that was worked out is
 * the one that open orders lack. Failing that, it tends to be exact to its last digit, to repeat itself less, and to
 * stand later in the table.
 */
function resultAmong(pair: Feature[], trials: Trial[], span: Span, { stillOpen }: Book): Feature | undefined {
  const fits = [0, 1].map((at) => trials[at].fit(WITH_NUMBER, span, pair[1 - at]));
  if (!(fits[0] ?? fits[1]) || trials.some((trial) => trial.fit(ALONE, span))) return undefined;
  const known = pair.map((feature) => withValue(stillOpen, feature).length);
  if (Math.abs(known[0] - known[1]) > stillOpen.length / 2) return pair[known[0] < known[1] ? 0 : 1];
  const exact = fits.map((fit) => Number(fit !== undefined) + Number((fit?.exact ?? 0) >= FITTING_SHARE));
  const signs = Math.sign(exact[0] - exact[1]) + Math.sign(trials[0].distinct - trials[1].distinct);
  return pair[(signs || pair[0].position - pair[1].position) > 0 ? 0 : 1];
}

/** A lateness, a flag for it, a pace or a ratio to a plan. */
export function workedOutWithAnother(feature: Feature, book: Book, others: Feature[]): string | undefined {
  const trial = new Trial(feature, book.delivered);
  const formulas = trial.distinct === 2 ? FLAGS : feature.kind === 'number' ? [lateness(1)] : [];
  for (const partner of others.filter(({ kind }) => kind !== 'category').slice(0, MAX_PARTNERS)) {
    if (partner.kind === 'time' && trial.fit(formulas, book.spans[0], partner)) {
      return `it is worked out from the delivery time${formulas === FLAGS ? ': it says whether that was after' : ' and'} "${partner.name}"`;
    }
    if (partner.kind !== 'number' || feature.kind !== 'number') continue;
    const trials = [trial, new Trial(partner, book.delivered)];
    const span = book.spans.find((one) => resultAmong([feature, partner], trials, one, book) === feature);
    if (span) return `it is worked out from ${span.name} and "${partner.name}"`;
  }
  return undefined;
}
