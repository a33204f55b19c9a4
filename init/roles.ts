import { type Column, shareInOrder, shareOf } from './column.js';
import { NAMES } from './vocabulary.js';

/** The columns that might play a part. `sure` is set where one stands out. */
export interface Candidates {
  sure?: Column;
  all: Column[];
}

type Test = (column: Column) => boolean;

/** The candidates that pass the first test that any passes. They are one if they tie but are interchangeable. */
function rank(all: Column[], tests: Test[], areAlike: (one: Column, other: Column) => boolean): Candidates {
  const best = tests.map((test) => all.filter(test)).find((passed) => passed.length > 0) ?? [];
  const isClear = best.length > 0 && best.every((other) => other === best[0] || areAlike(best[0], other));
  return { sure: isClear ? best[0] : undefined, all: [...new Set([...best, ...all])] };
}

/** The rows of one order agree on some time, as the rows of one seller or one customer do not. */
function keepsOneTime(id: Column, timeColumns: Column[]): boolean {
  const agreesOn = (times: Column): boolean => {
    const firsts = new Map<string | undefined, string>();
    const agreements = times.values.flatMap((time, at) => {
      const first = firsts.get(id.values[at]);
      if (time !== undefined && first === undefined) firsts.set(id.values[at], time);
      return time === undefined || first === undefined ? [] : time === first;
    });
    return agreements.length === 0 || shareOf(agreements, Boolean) >= 0.9;
  };
  return timeColumns.length === 0 || timeColumns.some(agreesOn);
}

/** `columns` have one value for each row, before line items are merged. */
export function idCandidates(columns: Column[]): Candidates {
  const timeColumns = columns.filter((column) => column.holdsTimes);
  const isFilled: Test = ({ filled, values }) => filled.length >= values.length * 0.7;
  const isUnique: Test = ({ distinct, filled }) => distinct === filled.length;
  const isOrderId: Test = (column) => column.says(NAMES.orderId) && !column.says(NAMES.otherThing);
  const fullTimes = timeColumns.filter(
    ({ filled }) => filled.length === Math.max(...timeColumns.map((other) => other.filled.length)),
  );
  const possible = columns.filter(
    (column) =>
      isFilled(column) &&
      !timeColumns.includes(column) &&
      !column.says(NAMES.contact) &&
      (isOrderId(column) || (column.distinct >= column.filled.length / 20 && keepsOneTime(column, fullTimes))),
  );
  const mostFilled = Math.max(...possible.map(({ filled }) => filled.length));
  const looksLikeCode: Test = ({ examples }) =>
    shareOf(examples, (value) => /\d/.test(value) && !/ .* |[.,]\d\d?$/.test(value)) > 0.9;
  const isRecordId: Test = (column) => column.says(NAMES.recordId) && looksLikeCode(column);
  const isOwnCode: Test = (column) =>
    isUnique(column) &&
    looksLikeCode(column) &&
    ![NAMES.otherThing, NAMES.quantity, NAMES.postcode, NAMES.later].some((words) => column.says(words));
  const tests: Test[] = [
    (column) => isOrderId(column) && column.filled.length >= mostFilled * 0.95,
    (column) => isRecordId(column) && column.filled.length === mostFilled,
    (column) => isOrderId(column) || isRecordId(column),
    (column) => isOwnCode(column) && column.says(NAMES.identifier),
    isOwnCode,
  ];
  const isNamed: Test = (column) => isOrderId(column) || isRecordId(column);
  return rank(possible, tests, (one, other) => isNamed(one) && one.distinct === other.distinct);
}

export function isPlanned(column: Column): boolean {
  const isPlan = [NAMES.promised, NAMES.estimated, NAMES.event].some((words) => column.says(words));
  return isPlan && !/\b(?:actual|real|payment|invoice)\b/.test(column.words);
}

function haveSameValues(one: Column, other: Column): boolean {
  return one.values.every((value, at) => value === other.values[at]);
}

/** As WooCommerce has each time twice, once in GMT. */
function areSameTime(one: Column, other: Column): boolean {
  const bare = ({ words }: Column): string => words.replace(/ (?:gmt|utc|local)\b/, '');
  return bare(one) === bare(other) || haveSameValues(one, other);
}

/** Whether nothing in a time column's name says what it is. */
export function isUnnamed(column: Column): boolean {
  const { placed, created, nearlyPlaced, delivery, closed, shipped, later, otherThing, contact } = NAMES;
  return (
    !isPlanned(column) &&
    ![placed, created, nearlyPlaced, delivery, closed, shipped, later, otherThing, contact].some((words) =>
      column.says(words),
    )
  );
}

/** `timeColumns` have one value for each order. */
export function placedCandidates(timeColumns: Column[]): Candidates {
  const all = timeColumns.filter(({ filled, values }) => filled.length >= values.length * 0.7);
  const isEnd: Test = (column) => [NAMES.delivered, NAMES.shipped, NAMES.later].some((words) => column.says(words));
  const isOwn: Test = (column) => !isEnd(column) && !isPlanned(column) && !column.says(NAMES.otherThing);
  const unnamed = timeColumns.filter(isUnnamed);
  const comesFirst: Test = (column) => timeColumns.every((other) => (shareInOrder(column, other) ?? 1) >= 0.95);
  const tests: Test[] = [
    (column) => isOwn(column) && column.says(NAMES.placed) && !column.says(NAMES.delivery),
    (column) => isOwn(column) && column.says(NAMES.created) && !column.says(NAMES.delivery),
    (column) => !isEnd(column) && column.says(NAMES.nearlyPlaced) && comesFirst(column),
    (column) => unnamed.includes(column) && (unnamed.length === 1 || timeColumns.length === 2) && comesFirst(column),
  ];
  return rank(all, tests, areSameTime);
}

/** Whether an end time is when the order left, and not when it arrived. */
export function isShipping(end: Column): boolean {
  const arrives = end.says(NAMES.delivered) || end.says(NAMES.delivery);
  return end.says(NAMES.shipped) && (!arrives || /\bdelivered (?:to )?(?:carrier|courier)\b/.test(end.words));
}

/** A delivery time if there is one, else the time of closing or of shipping. */
export function deliveredCandidates(columns: Column[], timeColumns: Column[], placed: Column): Candidates {
  const follows: Test = (column) => (shareInOrder(placed, column) ?? 0) >= 0.6 && !areSameTime(placed, column);
  const later = timeColumns.filter((column) => column !== placed && follows(column));
  const isEnd: Test = (column) =>
    !isPlanned(column) &&
    !column.says(NAMES.cancelled) &&
    !/\b(?:return|refund|review|pay|updat|modif|attempt)/.test(column.words);
  const arrives: Test = (column) => isEnd(column) && !isShipping(column);
  const isDelivered: Test = (column) => arrives(column) && column.says(NAMES.delivered);
  const ships: Test = (column) => isEnd(column) && isShipping(column);
  const tests: Test[] = [
    isDelivered,
    (column) => arrives(column) && column.says(NAMES.delivery),
    (column) => later.every((other) => !ships(other)) && isEnd(column) && column.says(NAMES.closed),
    (column) =>
      later.some(isUnnamed) &&
      (isUnnamed(column) || ships(column)) &&
      later.filter((other) => !isPlanned(other)).length === 1,
    (column) => ships(column) && !/\bcomplet/.test(column.words),
    ships,
  ];
  const found = rank(later, tests, areSameTime);
  if (found.sure) return found;
  // A column that is named beyond doubt is taken even if nothing has arrived yet, or its dates are out of order.
  const named = columns.filter(
    (column) => isDelivered(column) && (column.filled.length === 0 || timeColumns.includes(column)),
  );
  const others = timeColumns.filter((column) => column !== placed);
  return { sure: named.length === 1 ? named[0] : undefined, all: [...new Set([...found.all, ...named, ...others])] };
}

export function cancelledAtColumn(columns: Column[]): Column | undefined {
  const isTime: Test = (column) =>
    column.filled.length === 0 ? /\b(?:at|on|date|time|am)\b|datum/.test(column.words) : column.holdsTimes;
  return columns.find(
    (column) =>
      column.says(NAMES.cancelled) &&
      !isPlanned(column) &&
      !/\b(?:by|until|before)\b/.test(column.words) &&
      isTime(column),
  );
}
