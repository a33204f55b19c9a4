import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { thinned } from '../../core/statistics.js';
import type { Order } from '../order.js';
import { type Book, type Feature, MIN_ORDERS, numberIn, valueIn, waitMsOf, withNumber } from './book.js';
import { lineThrough, percent, shareOf } from './statistics.js';

const TRIED_ORDERS = 200;
/** Pairs are tried one by one, so a very wide table has only its first features tried as the second of a pair. */
const MAX_PARTNERS = 40;
const EXACT_SHARE = 0.95;
const UNITS_MS = [SECOND_MS, MINUTE_MS, HOUR_MS, DAY_MS];

/** A column's value but for its unit and its zero, from an order's wait. */
type Formula = (waitMs: number, order: Order) => number;

function isMultiple(value: number, step: number): boolean {
  return Math.abs(value / step - Math.round(value / step)) < 1e-6;
}

/** The coarsest step to which nearly all values were rounded; 0 if there is none. */
function stepOf(values: number[], steps: number[]): number {
  return steps.find((step) => shareOf(values, (value) => isMultiple(value, step)) >= EXACT_SHARE) ?? 0;
}

/** Some delivered orders, on which formulas for one feature are tried. */
class Trial {
  readonly orders: Order[];
  readonly values: number[];
  private readonly waits: number[];
  private readonly step: number;
  private readonly waitStepMs: number;

  constructor(feature: Feature, delivered: Order[]) {
    this.orders = thinned(withNumber(thinned(delivered, 5 * TRIED_ORDERS), feature), TRIED_ORDERS);
    this.values = this.orders.map((order) => numberIn(order, feature));
    this.step = feature.kind === 'time' ? SECOND_MS : stepOf(this.values, [1, 0.1, 0.01, 1e-3, 1e-4]);
    const waits = this.orders.map(waitMsOf);
    // From one date to another is whole days to whoever counts them.
    const isDates = shareOf(waits, (waitMs) => (waitMs + 1) % HOUR_MS === 0) >= EXACT_SHARE;
    this.waits = isDates ? waits.map((waitMs) => (Math.round(waitMs / DAY_MS) - 1) * DAY_MS) : waits;
    this.waitStepMs = isDates ? 0 : stepOf(waits, [MINUTE_MS, SECOND_MS]);
  }

  /** On what share of orders the first fitting formula gives the value to its last digit. */
  find(formulas: Formula[]): number | undefined {
    for (const formula of formulas) {
      const share = this.exactShare(formula);
      if (share >= EXACT_SHARE) return share;
    }
    return undefined;
  }

  /** 0 unless the wait matters: a value that hardly varies is as well given by another order's. */
  private exactShare(formula: Formula): number {
    const { waits } = this;
    const results = this.orders.map((order, at) => formula(waits[at], order));
    const usable = [...results.keys()].filter((at) => Number.isFinite(results[at]));
    if (usable.length < Math.max(2 * MIN_ORDERS, results.length / 2)) return 0;
    const lineOf = (some: number[]): ReturnType<typeof lineThrough> =>
      lineThrough(
        some.map((at) => results[at]),
        some.map((at) => this.values[at]),
      );
    let line = lineOf(usable);
    if (Math.abs(line.correlation) < 0.5) return 0;
    const miss = (at: number, result = results[at]): number =>
      Math.abs(this.values[at] - line.slope * result - line.intercept);
    // A few mistyped values must not bend the line.
    line = lineOf(usable.toSorted((one, other) => miss(one) - miss(other)).slice(0, usable.length * 0.97));
    const isExact = (at: number, waitMs: number): boolean => {
      const [result, next] = [waitMs, waitMs + this.waitStepMs].map((one) => formula(one, this.orders[at]));
      return (
        miss(at, result) <= 0.6 * this.step + Math.abs(line.slope * (next - result)) + 1e-6 * Math.abs(this.values[at])
      );
    };
    const share = shareOf(usable, (at) => isExact(at, waits[at]));
    const byChance = shareOf(usable, (at) => isExact(at, waits[(at + (waits.length >> 1)) % waits.length]));
    return 1 - byChance >= Math.max(0.1, 8 * (1 - share), MIN_ORDERS / usable.length) ? share : 0;
  }
}

/** The wait itself, or the midnights in it, in whichever zone they were counted. */
const OF_WAIT_ALONE: Formula[] = [
  (waitMs) => waitMs,
  ...Array.from({ length: 24 }, (_, hour): Formula => {
    const dayOf = (atMs: number): number => Math.floor((atMs + hour * HOUR_MS) / DAY_MS);
    return (waitMs, { placedAtMs }) => dayOf(placedAtMs + waitMs) - dayOf(placedAtMs);
  }),
];

/** A lateness, and with a number also a pace, a speed, or a cost at some rate. */
function formulasWith(partner: Feature): Formula[] {
  const lateness =
    (unitMs: number): Formula =>
    (waitMs, order) =>
      waitMs - unitMs * numberIn(order, partner);
  if (partner.kind === 'time') return [lateness(1), (waitMs, order) => Math.max(0, lateness(1)(waitMs, order))];
  return [
    (waitMs, order) => waitMs / numberIn(order, partner),
    (waitMs, order) => numberIn(order, partner) / waitMs,
    (waitMs, order) => waitMs * numberIn(order, partner),
    ...UNITS_MS.map(lateness),
  ];
}

/** A very good estimate looks like a rounded wait, except that open orders have it before that wait is over. */
function isKnownAhead(feature: Feature, trial: Trial, { stillOpen, recordedMs }: Book): boolean {
  const line = lineThrough(trial.values, trial.orders.map(waitMsOf));
  const isAhead = (order: Order): boolean =>
    line.slope * numberIn(order, feature) + line.intercept > 1.5 * (recordedMs - order.placedAtMs);
  const isPlaceholder = stillOpen.every((order) => !(numberIn(order, feature) > 0));
  return !isPlaceholder && shareOf(stillOpen, isAhead) > 0.4;
}

/**
 * A pace is the wait over the distance, but the distance is also the wait over the pace. The one that was worked out is
 * the one that open orders lack. Failing that, it tends to be exact to its last digit, to repeat itself less, and to
 * stand later in the table. `exactness` is 1 if only the feature is exact, and -1 if only its partner is.
 */
function isTheResult(feature: Feature, partner: Feature, exactness: number, { delivered, stillOpen }: Book): boolean {
  if (feature.kind !== partner.kind) return feature.kind === 'number';
  const [own, partners] = [feature, partner].map((one) => ({
    known: withNumber(stillOpen, one).length,
    distinct: new Set(delivered.map((order) => numberIn(order, one))).size,
  }));
  if (Math.abs(own.known - partners.known) > stillOpen.length / 2) return own.known < partners.known;
  const signs = exactness + Math.sign(own.distinct - partners.distinct);
  return signs === 0 ? feature.position > partner.position : signs > 0;
}

/** A duration, a lateness or a pace. A good estimate is near such a formula, but not equal to it. */
export function workedOut(feature: Feature, book: Book, others: Feature[]): string | undefined {
  if (feature.kind === 'category') return undefined;
  const trial = new Trial(feature, book.delivered);
  const alone = trial.find(OF_WAIT_ALONE);
  if (alone) {
    const evidence = `it is worked out from the delivery time, exactly so on ${percent(alone)} of delivered orders`;
    return isKnownAhead(feature, trial, book) ? undefined : evidence;
  }
  for (const partner of others.filter(({ kind }) => kind !== 'category').slice(0, MAX_PARTNERS)) {
    const theirs = new Trial(partner, book.delivered);
    const [own, back] = [trial.find(formulasWith(partner)), theirs.find(formulasWith(feature))];
    const found = own ?? back;
    if (!found || theirs.find(OF_WAIT_ALONE)) continue;
    if (!isTheResult(feature, partner, Number(own !== undefined) - Number(back !== undefined), book)) continue;
    return `it is worked out from the delivery time and "${partner.name}", exactly so on ${percent(found)} of delivered orders`;
  }
  return undefined;
}

/** A flag that says whether a deadline was met. Orders that came on its very day may be counted either way. */
export function flagsLateness(feature: Feature, { delivered }: Book, others: Feature[]): string | undefined {
  const flagged = delivered.filter((order) => valueIn(order, feature) !== undefined);
  if (new Set(flagged.map((order) => valueIn(order, feature))).size !== 2) return undefined;
  const deadline = others.find((other) => {
    const lateMsOf = (order: Order): number => waitMsOf(order) - numberIn(order, other);
    const clear = flagged.filter(
      (order) => other.kind === 'time' && (lateMsOf(order) <= 0 || lateMsOf(order) >= DAY_MS),
    );
    const flags = clear.map((order) => Number(valueIn(order, feature) === valueIn(flagged[0], feature)));
    const lates = clear.map((order) => Number(lateMsOf(order) > 0));
    return clear.length >= 3 * MIN_ORDERS && Math.abs(lineThrough(flags, lates).correlation) > 0.97;
  });
  return deadline && `it is worked out from the delivery time: it says whether that was after "${deadline.name}"`;
}
