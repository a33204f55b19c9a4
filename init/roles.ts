import { quote } from '../orders/files/table.js';
import { NAMES } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import { type Column, shareInOrder } from './column.js';

/** The columns that might play a part. `sure` is set where one stands out. */
export interface Candidates {
  sure?: Column;
  all: Column[];
  /** Why a column that might be expected is not the one. */
  doubt?: string;
}

type Test = (column: Column) => boolean;
type FlawOf = (column: Column) => string | undefined;

/**
 * Takes the column that passes the earliest test and has no flaw, unless another that differs does so too. The tests
 * `otherwise` are tried only if no column with a name for the part had to be passed over.
 */
function rank(all: Column[], byName: Test[], otherwise: Test[], flawOf?: FlawOf, isSame = areAlike): Candidates {
  const doubts = new Map<Column, string>();
  let best: Column[] = [];
  for (const test of [...byName, ...otherwise]) {
    if (best.length > 0 || (doubts.size > 0 && otherwise.includes(test))) break;
    for (const column of all.filter(test)) {
      const flaw = flawOf?.(column);
      if (flaw) doubts.set(column, `${quote(column.name)} ${flaw}.`);
    }
    best = all.filter((column) => test(column) && !doubts.has(column));
  }
  const isClear = best.slice(1).every((other) => other.words !== best[0].words && isSame(best[0], other));
  const doubt = [...doubts.values()].join(' ') || undefined;
  return { sure: isClear ? best[0] : undefined, all: [...new Set([...best, ...all])], doubt };
}

/** Whether it holds times, or else is named as a time and holds dates in some form that cannot be read. */
const isMeantAsTimes: Test = (column) =>
  column.holdsTimes ||
  (column.says(NAMES.time) && column.share(/\b20\d\d(?!\d)\D+\d|\d\D+20\d\d\b|\d+([./])\d+\1\d/) > 0.6);

const isEmptyTime: Test = (column) =>
  column.filled.length === 0 && column.says(/\b(?:at|on|date|time|timestamp|am|em|data|fecha)\b|datum|^\S+ed$/);

const isMostlyFilled: Test = ({ filled, values }) => filled.length >= values.length * 0.7;

/** The rows of one order agree on some time, as the rows of one seller or one customer do not. */
function agreesOn(id: Column, { values }: Column): boolean {
  const firsts = new Map<string | undefined, string>();
  const agreements = values.flatMap((time, at) => {
    const first = firsts.get(id.values[at]);
    if (time !== undefined && first === undefined) firsts.set(id.values[at], time);
    return time === undefined || first === undefined ? [] : time === first;
  });
  return agreements.length === 0 || shareOf(agreements, Boolean) >= 0.9;
}

/** Small numbers in no order may all differ by chance. Ids that small are counted off. */
function isMeasure({ filled, distinct }: Column): boolean {
  const numbers = filled.map(Number);
  const rising = shareOf([...numbers.keys()].slice(1), (at) => numbers[at] >= numbers[at - 1]);
  const isSmall = numbers.every((value) => value < 10_000);
  return isSmall && rising > 0.1 && rising < 0.9 && distinct < Math.max(30, numbers.length / 2);
}

/** No sentence, fraction or clock. A data frame leaves `.0` on a long number. */
const looksLikeCode: Test = (column) =>
  column.share(/^\d{6,}\.0$|^(?!.* .* |-?\d*[.,]\d+$|.*[.,]\d\d?$|\d\d?:\d\d)\D*\d/) > 0.9;

/** Whether it holds the ids of parcels, and not of their carriers or states. */
export const isTracking: Test = (column) =>
  column.says(NAMES.tracking) && !column.holdsTimes && (column.filled.length === 0 || looksLikeCode(column));

/** `columns` have one value for each row, before line items are merged. */
export function idCandidates(columns: Column[]): Candidates {
  const times = columns.filter((column) => column.holdsTimes);
  const fullTimes = times.filter((one) => times.every(({ filled }) => one.filled.length >= filled.length));
  const holdsTogether: Test = (column) => times.length === 0 || fullTimes.some((time) => agreesOn(column, time));
  const isOrderId: Test = (column) => column.says(NAMES.orderId) && !column.says(NAMES.otherThing);
  const isRecordId: Test = (column) => column.says(NAMES.recordId) && looksLikeCode(column);
  const isNamed: Test = (column) => isOrderId(column) || isRecordId(column) || isTracking(column);
  const isOwn: Test = (column) =>
    !column.says(NAMES.otherThing, NAMES.quantity, NAMES.postcode, NAMES.later, NAMES.duration);
  const isCode: Test = (column) => looksLikeCode(column) && (column.says(NAMES.identifier) || !isMeasure(column));
  const isOwnCode: Test = (column) => column.distinct === column.filled.length && isCode(column) && isOwn(column);
  const couldBe: Test = (column) => {
    if (isOrderId(column)) return column.distinct > 1 || holdsTogether(column);
    const { distinct, filled } = column;
    // A log's rows differ in their one time, and a number may have been used twice.
    const mayRepeat = isNamed(column) && (times.length === 1 || distinct > 0.8 * filled.length);
    const isLike = isNamed(column) || (isOwn(column) && (isCode(column) || column.says(NAMES.identifier)));
    return isLike && distinct >= filled.length / 20 && (mayRepeat || holdsTogether(column));
  };
  const all = columns
    .filter(isMostlyFilled)
    .filter((one) => !one.holdsTimes && !one.says(NAMES.contact) && couldBe(one));
  const isFull: Test = (column) => all.every(({ filled }) => column.filled.length >= 0.95 * filled.length);
  const byName: Test[] = [
    (column) => isOrderId(column) && isFull(column) && holdsTogether(column),
    (column) => isOrderId(column) && isFull(column),
    (column) => isRecordId(column) && isFull(column) && holdsTogether(column),
    (column) => isOrderId(column) || isRecordId(column),
    (column) => isTracking(column) && column.filled.length === column.values.length,
    (column) => isOwnCode(column) && column.says(NAMES.identifier),
    isOwnCode,
  ];
  return rank(all, byName, [], undefined, (one, other) => isNamed(one) && one.distinct === other.distinct);
}

export function isPlanned(column: Column): boolean {
  const isPlan = column.says(NAMES.promised, NAMES.estimated, NAMES.event, NAMES.release) || column.looksPromised;
  return isPlan && !/\b(?:actual|real|payment|invoice)\b/.test(column.words);
}

/** As WooCommerce has each time twice, once in GMT. */
function areAlike(one: Column, other: Column): boolean {
  const bare = ({ words }: Column): string => words.replace(/ (?:gmt|utc|local)\b/, '');
  return bare(one) === bare(other) || one.values.every((value, at) => value === other.values[at]);
}

/** Whether one time comes strictly before the other on most orders that have both. */
export function precedes(one: Column, other: Column): boolean {
  return (shareInOrder(other, one) ?? 1) <= 0.3;
}

/** Whether nothing in a time column's name says what it is. */
export function isUnnamed(column: Column): boolean {
  const starts = column.says(NAMES.placed, NAMES.created, NAMES.started, NAMES.nearlyPlaced);
  const ends = column.says(NAMES.delivered, NAMES.delivery, NAMES.closed, NAMES.shipped);
  return !starts && !ends && !isPlanned(column) && !column.says(NAMES.later, NAMES.otherThing, NAMES.contact);
}

/** Whether an end time is when the order left, and not when it arrived. */
export function isShipping(end: Column): boolean {
  const arrives = end.says(NAMES.delivered, NAMES.delivery);
  return end.says(NAMES.shipped) && (!arrives || /\bdelivered (?:to )?(?:carrier|courier)\b/.test(end.words));
}

/** `columns` have one value for each order. */
export function placedCandidates(columns: Column[], flawOf: FlawOf): Candidates {
  const times = columns.filter((column) => column.holdsTimes);
  const isEnd: Test = (column) => column.says(NAMES.delivered, NAMES.shipped, NAMES.later);
  const isOwn: Test = (column) =>
    !isEnd(column) && !isPlanned(column) && !column.says(NAMES.otherThing, NAMES.delivery);
  const unnamed = times.filter(isUnnamed);
  const comesFirst: Test = (column) => times.every((other) => (shareInOrder(column, other) ?? 1) >= 0.95);
  // A carrier's records begin with the pickup.
  const isPickup: Test = (column) => column.says(NAMES.pickup, NAMES.sentOff) && !isPlanned(column);
  const hasArrivals = times.some((column) => column.says(NAMES.delivered, NAMES.delivery) && !isPlanned(column));
  const byName: Test[] = [
    (column) => isOwn(column) && column.says(NAMES.placed),
    (column) => isOwn(column) && column.says(NAMES.created),
    (column) => isOwn(column) && column.says(NAMES.started) && !unnamed.some((other) => precedes(other, column)),
  ];
  const otherwise: Test[] = [
    (column) => !isEnd(column) && column.says(NAMES.nearlyPlaced) && comesFirst(column),
    (column) => unnamed.includes(column) && (unnamed.length === 1 || times.length === 2) && comesFirst(column),
    (column) => isPickup(column) && hasArrivals && comesFirst(column),
  ];
  const all = columns.filter((column) => isMeantAsTimes(column) && isMostlyFilled(column));
  const found = rank(all, byName, otherwise, flawOf);
  return { ...found, all: found.all.filter((column) => isPickup(column) || !(isEnd(column) || isPlanned(column))) };
}

/** A delivery time if there is one, else the time of closing or of shipping. */
export function deliveredCandidates(columns: Column[], placed: Column, flawOf: FlawOf): Candidates {
  const follows: Test = (column) => (shareInOrder(placed, column) ?? 0) >= 0.6 && !areAlike(placed, column);
  const later = columns.filter((column) => column.holdsTimes && follows(column));
  const isOtherStep = /\b(?:return|refund|review|pay|paid|approv|updat|modif|attempt)/;
  const isEnd: Test = (column) => !isPlanned(column) && !column.says(NAMES.cancelled, isOtherStep);
  const ends = columns.filter((column) => isEnd(column) && (isMeantAsTimes(column) || isEmptyTime(column)));
  // Times that cannot be read are ranked too, so that a column with a worse name is not taken in silence.
  const isLater: Test = (column) => later.includes(column) || (column.filled.length > 0 && !column.holdsTimes);
  const ships: Test = (column) => isLater(column) && isShipping(column);
  const isDelivered: Test = (column) => !isShipping(column) && column.says(NAMES.delivered);
  const byName: Test[] = [
    (column) => isLater(column) && isDelivered(column),
    (column) => isLater(column) && !isShipping(column) && column.says(NAMES.delivery),
    (column) => isLater(column) && !ends.some(ships) && column.says(NAMES.closed),
  ];
  const otherwise: Test[] = [
    (column) => later.includes(column) && isUnnamed(column) && later.filter((other) => !isPlanned(other)).length === 1,
    (column) => ships(column) && !/\bcomplet/.test(column.words),
    ships,
    // A name beyond doubt is taken even if nothing has arrived yet, or the dates are out of order.
    isDelivered,
  ];
  const found = rank(ends, byName, otherwise, flawOf);
  const isNamed: Test = (column) => column.says(NAMES.delivered, NAMES.delivery, NAMES.closed, NAMES.shipped);
  const empty = ends.find((column) => isNamed(column) && column.filled.length === 0);
  const advice = 'Learning how long orders take needs some that are fulfilled, so export past orders too.';
  const doubt = found.doubt ?? (empty && !found.sure ? `${quote(empty.name)} is empty. ${advice}` : undefined);
  const all = found.all.filter((column) => column.holdsTimes && (later.includes(column) || isNamed(column)));
  return { sure: found.sure, all, doubt };
}

export function cancelledAtColumn(columns: Column[]): Column | undefined {
  const isLimit: Test = (column) => isPlanned(column) || /\b(?:by|until|before)\b/.test(column.words);
  return columns.find((one) => one.says(NAMES.cancelled) && !isLimit(one) && (one.holdsTimes || isEmptyTime(one)));
}
