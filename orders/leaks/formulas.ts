import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { quantileOf, sorted, thinned } from '../../core/statistics.js';
import { NAMES, says } from '../files/vocabulary.js';
import type { Order } from '../order.js';
import { type Book, type Feature, MIN_ORDERS, type Span, waitMsOf } from './book.js';
import { lineThrough, percent, ranksOf, shareOf } from './statistics.js';

const TRIED_ORDERS = 400;
/** Pairs are tried one by one, so a very wide table has only its first features tried as the second of a pair. */
const MAX_PARTNERS = 40;
const FITTING_SHARE = 0.95;
/** Rounding and a few mistyped values move an order this far in rank. The error of any estimate moves it further. */
const RANK_TOLERANCE = 0.03;

/** What a feature may rise or fall with: from a span's length and start, and another feature's number. */
type Formula = (spanMs: number, startMs: number, other: number) => number;
type Trial = { feature: Feature; orders: Order[]; values: number[]; distinct: number };
type Fit = { exact: number; near: number };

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
function agreement(values: number[], results: number[]): Fit {
  const [ascending, own, theirs] = [sorted(values), ranksOf(values), ranksOf(results)];
  const isExact = (at: number): boolean => values[at] === quantileOf(ascending, theirs[at]);
  const isNear = (at: number): boolean => isExact(at) || Math.abs(own[at] - theirs[at]) <= RANK_TOLERANCE;
  return { exact: shareOf([...values.keys()], isExact), near: shareOf([...values.keys()], isNear) };
}

/** A feature's values on some delivered orders, on which formulas are tried. A category's values are numbered. */
function trialOf(feature: Feature, { delivered }: Book): Trial {
  const orders = thinned(feature.filledIn(delivered), TRIED_ORDERS);
  const written = orders.map(feature.valueIn);
  const values =
    feature.kind === 'category' ? written.map((value) => written.indexOf(value)) : orders.map(feature.numberIn);
  return { feature, orders, values, distinct: new Set(values).size };
}

/** The one test: how well the values rise or fall with the first of the formulas that they follow at all. */
function fit(
  { orders, values: all, distinct }: Trial,
  formulas: Formula[],
  span: Span,
  partner?: Feature,
): Fit | undefined {
  const inputs = orders
    .map((order, at) => {
      const [startMs, endMs] = span.boundsOf(order);
      return { value: all[at], spanMs: endMs - startMs, startMs, other: partner?.numberIn(order) ?? 0 };
    })
    .filter(({ spanMs, other }) => !Number.isNaN(spanMs + other));
  const countsUp = distinct > 2 && Math.max(...all) - Math.min(...all) === distinct - 1;
  for (const formula of formulas) {
    const usable = inputs.filter(({ spanMs, startMs, other }) => Number.isFinite(formula(spanMs, startMs, other)));
    if (usable.length < Math.max(2 * MIN_ORDERS, orders.length / 2)) continue;
    const values = usable.map(({ value }) => value);
    const resultsOf = (shift: number): number[] =>
      usable.map(({ startMs, other }, at) => formula(usable[(at + shift) % usable.length].spanMs, startMs, other) || 0);
    const results = resultsOf(0);
    const turns = values.slice(1).map((value, at) => (value - values[at]) * (results[at + 1] - results[at]));
    const [rises, falls] = [1, -1].map((sign) => shareOf(turns, (turn) => Math.sign(turn) === sign));
    // A few classes of service may have waits that never overlap. A rounded wait has many values, or counts up.
    const resolves = formulas === FLAGS || countsUp || distinct >= Math.min(MIN_ORDERS, new Set(results).size);
    if (Math.min(rises, falls) > 0.1 || !resolves) continue;
    const signed = values.map((value) => (rises > falls ? value : -value));
    const found = agreement(signed, results);
    // The span must matter: a value that another order's span gives as well is not worked out from it.
    const lost = 1 - agreement(signed, resultsOf(usable.length >> 1)).near;
    const needed = Math.max(formulas === FLAGS ? 0 : 0.1, 8 * (1 - found.near), MIN_ORDERS / usable.length);
    if (found.near >= FITTING_SHARE && lost >= needed) return found;
  }
  return undefined;
}

/** A very good estimate looks like a rounded wait, except that open orders have it before that wait is over. */
function isKnownAhead({ feature, values, orders }: Trial, { stillOpen, recordedMs }: Book): boolean {
  const line = lineThrough(values, orders.map(waitMsOf));
  const isAhead = (order: Order): boolean =>
    line.slope * feature.numberIn(order) + line.intercept > 1.5 * (recordedMs - order.placedAtMs);
  return stillOpen.some((order) => feature.numberIn(order) > 0) && shareOf(stillOpen, isAhead) > 0.4;
}

/**
 * A pace is a span over the distance, but the distance is also that span over the pace. The one that was worked out is
 * the one that open orders lack. Failing that, it tends to be exact to its last digit, to repeat itself much less,
 * not to be named as a distance or the like, and to stand later in the table. This says whether it is the first of the pair.
 */
function isResult(pair: Trial[], span: Span, { stillOpen, spans }: Book): boolean {
  const fits = pair.map((trial, at) => fit(trial, WITH_NUMBER, span, pair[1 - at].feature));
  if (!(fits[0] ?? fits[1]) || pair.some((trial) => spans.some((one) => fit(trial, ALONE, one)))) return false;
  const known = pair.map(({ feature }) => feature.filledIn(stillOpen).length);
  if (Math.abs(known[0] - known[1]) > stillOpen.length / 2) return known[0] < known[1];
  const exact = fits.map((one) => Number(one !== undefined) + Number((one?.exact ?? 0) >= FITTING_SHARE));
  const variety = Math.log(pair[0].distinct / pair[1].distinct);
  const signs = Math.sign(exact[0] - exact[1]) + (Math.abs(variety) > 0.2 ? Math.sign(variety) : 0);
  const named = pair.map(({ feature }) => Number(says(feature.name, NAMES.quantity)));
  return (signs || named[1] - named[0] || pair[0].feature.position - pair[1].feature.position) > 0;
}

/** A span in any unit or rounding, a lateness, a flag for it, a pace or a ratio. A good estimate ranks orders otherwise. */
export function workedOut(feature: Feature, book: Book, others: Feature[]): string | undefined {
  const trial = trialOf(feature, book);
  for (const span of { category: [], time: book.spans.slice(0, 1), number: book.spans }[feature.kind]) {
    const found = fit(trial, ALONE, span);
    if (found && !isKnownAhead(trial, book))
      return `it is worked out from ${span.name}, on ${percent(found.near)} of delivered orders`;
  }
  const formulas = trial.distinct === 2 ? FLAGS : feature.kind === 'number' ? [lateness(1)] : [];
  for (const partner of others.filter(({ kind }) => kind !== 'category').slice(0, MAX_PARTNERS)) {
    if (partner.kind === 'time' && fit(trial, formulas, book.spans[0], partner))
      return `it is worked out from the delivery time${formulas === FLAGS ? ': it says whether that was after' : ' and'} "${partner.name}"`;
    if (partner.kind !== 'number' || feature.kind !== 'number') continue;
    const pair = [trial, trialOf(partner, book)];
    const span = book.spans.find((one) => isResult(pair, one, book));
    if (span) return `it is worked out from ${span.name} and "${partner.name}"`;
  }
  return undefined;
}
