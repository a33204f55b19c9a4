import { quote } from '../orders/files/table.js';
import { shareOf } from '../orders/leaks/statistics.js';
import { type Column, shareInOrder } from './column.js';
import { NAMES } from './vocabulary.js';

/** The columns that might play a part. `sure` is set where one stands out. */
export interface Candidates {
  sure?: Column;
  all: Column[];
  /** Why a column that might be expected is not sure. */
  doubt?: string;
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

/** Small numbers in no order may all differ by chance. Ids that small are counted off. */
function isMeasure({ filled }: Column): boolean {
  const numbers = filled.map(Number);
  if (numbers.some((value) => !(value < 10_000))) return false;
  const rising = shareOf([...numbers.keys()].slice(1), (at) => numbers[at] >= numbers[at - 1]);
  return numbers.length > 1 && rising > 0.1 && rising < 0.9 && new Set(numbers).size < Math.max(30, numbers.length / 2);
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
  const holdsTogether: Test = (column) => keepsOneTime(column, fullTimes);
  const isVaried: Test = ({ distinct, filled }) => distinct >= filled.length / 20;
  const possible = columns.filter(
    (column) =>
      isFilled(column) &&
      !timeColumns.includes(column) &&
      !column.says(NAMES.contact) &&
      (isOrderId(column)
        ? column.distinct > 1 || holdsTogether(column)
        : isVaried(column) && (holdsTogether(column) || (timeColumns.length === 1 && column.says(NAMES.recordId)))),
  );
  const mostFilled = Math.max(...possible.map(({ filled }) => filled.length));
  const looksLikeCode: Test = ({ examples }) =>
    shareOf(examples, (value) => /\d/.test(value) && !/ .* |^-?\d*[.,]\d+$|[.,]\d\d?$|^\d\d?:\d\d/.test(value)) > 0.9;
  const isRecordId: Test = (column) => column.says(NAMES.recordId) && looksLikeCode(column);
  const isOfNothingElse: Test = (column) =>
    ![NAMES.otherThing, NAMES.quantity, NAMES.postcode, NAMES.later, NAMES.duration].some((words) =>
      column.says(words),
    );
  const isCode: Test = (column) => looksLikeCode(column) && (column.says(NAMES.identifier) || !isMeasure(column));
  const isOwnCode: Test = (column) => isUnique(column) && isCode(column) && isOfNothingElse(column);
  const tests: Test[] = [
    (column) => isOrderId(column) && column.filled.length >= mostFilled * 0.95 && holdsTogether(column),
    (column) => isOrderId(column) && column.filled.length >= mostFilled * 0.95,
    (column) => isRecordId(column) && column.filled.length === mostFilled && holdsTogether(column),
    (column) => isOrderId(column) || isRecordId(column),
    (column) => isOwnCode(column) && column.says(NAMES.identifier),
    isOwnCode,
  ];
  const isNamed: Test = (column) => isOrderId(column) || isRecordId(column);
  const couldBe: Test = (column) =>
    isNamed(column) || (isOfNothingElse(column) && (isCode(column) || column.says(NAMES.identifier)));
  return rank(possible.filter(couldBe), tests, (one, other) => isNamed(one) && one.distinct === other.distinct);
}

export function isPlanned(column: Column): boolean {
  const isPlan = [NAMES.promised, NAMES.estimated, NAMES.event].some((words) => column.says(words));
  return (isPlan || column.looksPromised) && !/\b(?:actual|real|payment|invoice)\b/.test(column.words);
}

function haveSameValues(one: Column, other: Column): boolean {
  return one.values.every((value, at) => value === other.values[at]);
}

/** As WooCommerce has each time twice, once in GMT. */
function areSameTime(one: Column, other: Column): boolean {
  const bare = ({ words }: Column): string => words.replace(/ (?:gmt|utc|local)\b/, '');
  return bare(one) === bare(other) || haveSameValues(one, other);
}

/** Whether one time comes strictly before the other on most orders that have both. */
function precedes(one: Column, other: Column): boolean {
  return (shareInOrder(other, one) ?? 1) <= 0.3;
}

/** Why a column that is named like a delivery looks like a promise; undefined if it does not. */
export function promiseSign(column: Column, columns: Column[]): string | undefined {
  if (!column.holdsTimes || isShipping(column) || !column.says(NAMES.delivery)) return undefined;
  const isSending: Test = (other) =>
    other.says(NAMES.sentOff) && isShipping(other) && other.holdsTimes && !isPlanned(other);
  const sending = columns.find((other) => isSending(other) && precedes(column, other));
  return sending && `${quote(column.name)} looks like a promised date, since it comes before ${quote(sending.name)}.`;
}

/** Whether nothing in a time column's name says what it is. */
export function isUnnamed(column: Column): boolean {
  const { placed, created, started, nearlyPlaced, delivery, closed, shipped, later, otherThing, contact } = NAMES;
  return (
    !isPlanned(column) &&
    ![placed, created, started, nearlyPlaced, delivery, closed, shipped, later, otherThing, contact].some((words) =>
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
    (column) =>
      isOwn(column) &&
      column.says(NAMES.started) &&
      !column.says(NAMES.delivery) &&
      !unnamed.some((other) => precedes(other, column)),
    (column) => !isEnd(column) && column.says(NAMES.nearlyPlaced) && comesFirst(column),
    (column) => unnamed.includes(column) && (unnamed.length === 1 || timeColumns.length === 2) && comesFirst(column),
  ];
  const found = rank(all, tests, areSameTime);
  const couldBe: Test = (column) => !isEnd(column) && !isPlanned(column);
  return { ...found, all: found.all.filter(couldBe) };
}

/** Whether an end time is when the order left, and not when it arrived. */
export function isShipping(end: Column): boolean {
  const arrives = end.says(NAMES.delivered) || end.says(NAMES.delivery);
  return end.says(NAMES.shipped) && (!arrives || /\bdelivered (?:to )?(?:carrier|courier)\b/.test(end.words));
}

/** A delivery time if there is one, else the time of closing or of shipping. */
export function deliveredCandidates(columns: Column[], placed: Column): Candidates {
  const follows: Test = (column) => (shareInOrder(placed, column) ?? 0) >= 0.6 && !areSameTime(placed, column);
  const later = columns.filter((column) => column.holdsTimes && follows(column));
  const isEnd: Test = (column) =>
    !isPlanned(column) &&
    !column.says(NAMES.cancelled) &&
    !/\b(?:return|refund|review|pay|paid|approv|updat|modif|attempt)/.test(column.words);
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
  const found = rank(later.filter(isEnd), tests, areSameTime);
  const doubt = found.sure && promiseSign(found.sure, later);
  if (found.sure) return doubt ? { all: found.all, doubt } : found;
  // A column that is named beyond doubt is taken even if nothing has arrived yet, or its dates are out of order.
  const named = columns.filter((column) => isDelivered(column) && (column.filled.length === 0 || column.holdsTimes));
  if (named.length === 1) return { sure: named[0], all: named };
  const isNamedEnd: Test = (column) =>
    ships(column) || (arrives(column) && (column.says(NAMES.delivery) || column.says(NAMES.closed)));
  const empty = columns.find((column) => isNamedEnd(column) && column.filled.length === 0 && isNamedAsTime(column));
  return {
    all: [...new Set([...found.all, ...named, ...columns.filter((column) => column.holdsTimes && isNamedEnd(column))])],
    doubt:
      empty &&
      `${quote(empty.name)} is empty. Learning how long orders take needs some that are fulfilled, so export past orders too.`,
  };
}

function isNamedAsTime({ words }: Column): boolean {
  return /\b(?:at|on|date|time|am)\b|datum/.test(words);
}

export function cancelledAtColumn(columns: Column[]): Column | undefined {
  const isTime: Test = (column) => (column.filled.length === 0 ? isNamedAsTime(column) : column.holdsTimes);
  return columns.find(
    (column) =>
      column.says(NAMES.cancelled) &&
      !isPlanned(column) &&
      !/\b(?:by|until|before)\b/.test(column.words) &&
      isTime(column),
  );
}
