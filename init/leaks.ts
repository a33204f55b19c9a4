import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../core/spans.js';
import { type Column, shareOf } from './column.js';
import { NAMES } from './vocabulary.js';

/** What became of the sample's orders. */
export interface Outcomes {
  placed: Column;
  end: Column;
  /** Positions in the sample. Cancelled orders are in neither. */
  delivered: number[];
  open: number[];
  /** Other times that a lateness may be counted from. */
  deadlines: Column[];
}

/** A difference must be this many standard errors to count. */
const SURE_SCORE = 3;
const MIN_ORDERS = 8;
const FEW_VALUES = 20;

/** Orders of a kind that is never delivered may lack a value too, so only a stark difference counts. */
function isFilledLater(column: Column, { delivered, open }: Outcomes): boolean {
  if (open.length === 0 || delivered.length === 0) return false;
  const [whenDelivered, whenOpen, overall] = [delivered, open, [...delivered, ...open]].map((orders) =>
    shareOf(orders, (at) => column.values[at] !== undefined),
  );
  const standardError = Math.sqrt(overall * (1 - overall) * (1 / delivered.length + 1 / open.length));
  if (whenDelivered - whenOpen <= SURE_SCORE * standardError) return false;
  const isAlwaysFilledAtLast = whenDelivered >= 0.97 || column.says(NAMES.carrier);
  return whenOpen < whenDelivered * (isAlwaysFilledAtLast ? 0.8 : 0.25);
}

/** A status under any name: open orders have values that delivered ones hardly ever have. */
function tellsOpenOrders(column: Column, { delivered, open }: Outcomes): boolean {
  if (column.distinct > FEW_VALUES || Math.min(open.length, delivered.length) < MIN_ORDERS) return false;
  const overlaps = [...new Set(column.values)].map((value) =>
    Math.min(...[delivered, open].map((orders) => shareOf(orders, (at) => column.values[at] === value))),
  );
  return overlaps.reduce((sum, overlap) => sum + overlap, 0) < 0.05;
}

function correlation(pairs: number[][]): number {
  const mean = (of: (pair: number[]) => number): number =>
    pairs.reduce((sum, pair) => sum + of(pair), 0) / pairs.length;
  const [meanX, meanY] = [mean(([x]) => x), mean(([, y]) => y)];
  const spread = Math.sqrt(mean(([x]) => (x - meanX) ** 2) * mean(([, y]) => (y - meanY) ** 2));
  return mean(([x, y]) => (x - meanX) * (y - meanY)) / spread;
}

/** Pairs of a column's value and the time from `start` to the order's end. */
function withSpans<Value>(
  values: (Value | undefined)[],
  start: Column,
  { end, delivered }: Outcomes,
): [Value, number][] {
  return delivered.flatMap((at): [Value, number][] => {
    const [value, startMs, endMs] = [values[at], start.times[at], end.times[at]];
    return value === undefined || startMs === undefined || endMs === undefined ? [] : [[value, endMs - startMs]];
  });
}

/** The wait or the lateness itself, in any unit, rounded either way. A good predictor is close to it but not equal. */
function measuresOutcome(column: Column, outcomes: Outcomes): boolean {
  const { numbers } = column;
  return [outcomes.placed, ...outcomes.deadlines].some((start) => {
    const pairs = withSpans(numbers, start, outcomes);
    if (pairs.length < MIN_ORDERS || !(Math.abs(correlation(pairs)) > 0.85)) return false;
    const isEqualIn = (unitMs: number): boolean =>
      shareOf(pairs, ([value, spanMs]) => Math.abs(Math.abs(value) - Math.abs(spanMs) / unitMs) <= 1) >= 0.95;
    return [1, SECOND_MS, MINUTE_MS, HOUR_MS, DAY_MS].some(isEqualIn);
  });
}

/** A flag that says whether the deadline was met. */
function flagsLateness(column: Column, outcomes: Outcomes): boolean {
  return (
    column.distinct === 2 &&
    outcomes.deadlines.some((deadline) => {
      const pairs = withSpans(column.values, deadline, outcomes).filter(
        ([, spanMs]) => spanMs <= 0 || spanMs >= DAY_MS,
      );
      const flags = pairs.map(([value, spanMs]) => [Number(value === column.filled[0]), Number(spanMs > 0)]);
      return pairs.length >= 3 * MIN_ORDERS && Math.abs(correlation(flags)) > 0.97;
    })
  );
}

/** Why a column's values show that it is not known at placement, whatever it is called. */
export function leakIn(column: Column, outcomes: Outcomes): string | undefined {
  if (isFilledLater(column, outcomes)) return 'filled in only once an order has shipped or arrived';
  if (tellsOpenOrders(column, outcomes)) return 'changes once an order has arrived';
  if (measuresOutcome(column, outcomes) || flagsLateness(column, outcomes)) return 'worked out from the delivery time';
  return undefined;
}
