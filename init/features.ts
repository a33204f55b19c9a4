import { DAY_MS } from '../core/spans.js';
import { NAMES } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import type { FeatureKind } from '../orders/order.js';
import type { Roles } from './choose-columns.js';
import { type Column, shareInOrder } from './column.js';
import { MAX_UNREADABLE_SHARE } from './milestones.js';
import { isPersonal } from './personal.js';
import { isPlanned, isShipping } from './roles.js';

export type Verdict = { kind: FeatureKind } | { reason: string };

/** In fewer orders than this, values may all differ by chance. */
const MIN_ORDERS = 20;
const NOT_KNOWN = { reason: 'not known at placement' };

function isLaterByName(column: Column): boolean {
  if (/\bstatus\b/.test(column.words) && column.says(NAMES.person)) return false;
  if (
    column.says(NAMES.goods) &&
    /^\S+ (?:shipped|delivered)$/.test(column.words) &&
    !column.holdsTimes &&
    column.distinct > 2
  )
    return false;
  const isHistory = column.says(NAMES.seller) && /\b(?:rating|rate|score|avg|average|count)\b/.test(column.words);
  const isOutcome = column.says(NAMES.later, NAMES.duration) || /\breal\b/.test(column.words);
  return (
    isOutcome &&
    !isHistory &&
    !(isPlanned(column) && !/\b(?:met|missed|breach\w*|late|delay\w*|status)\b/.test(column.words))
  );
}

/** A time that lies beyond all that had happened when the file was written was known beforehand. */
function reachesIntoFuture(column: Column, { placedAt: placed, deliveredAt: end }: Roles): boolean {
  const happened = [...placed.times, ...end.times].filter((atMs) => atMs !== undefined);
  const lastMs = happened.reduce((latest, atMs) => Math.max(latest, atMs), 0);
  const future = column.times.filter((atMs = 0) => atMs > lastMs + 2 * DAY_MS);
  const afterEnd = shareInOrder(end, column) ?? 0;
  return future.length >= 3 && afterEnd < 0.98 && column.filled.length >= column.values.length * 0.9;
}

function judgeTime(column: Column, roles: Roles): Verdict {
  if (column.unreadableAsTimes > MAX_UNREADABLE_SHARE) return { reason: 'times mixed with other text' };
  if (isPlanned(column)) return { kind: 'time' };
  const gaps = column.times.flatMap((atMs, at) =>
    atMs === undefined ? [] : (roles.placedAt.times[at] ?? atMs) - atMs,
  );
  if (shareOf(gaps, (gapMs) => Math.abs(gapMs) < DAY_MS) > 0.95 && shareOf(gaps, (gapMs) => gapMs >= 0) > 0.95) {
    return { reason: 'much the same as the placement time' };
  }
  const isKnown = shareOf(gaps, (gapMs) => gapMs >= 0) >= 0.99 || reachesIntoFuture(column, roles);
  return isKnown ? { kind: 'time' } : NOT_KNOWN;
}

function isFreeText(column: Column): boolean {
  const isVaried = column.distinct > column.filled.length / 3;
  if (column.says(NAMES.freeText)) return isVaried || !column.says(NAMES.thing);
  return isVaried && shareOf(column.examples, (value) => value.length > 80 || value.split(' ').length > 5) > 0.4;
}

/** Numbers that name something, and whose size means nothing. */
function isCode(column: Column): boolean {
  if (column.says(NAMES.postcode) || /\b(?:id|ids)$/.test(column.words)) return true;
  if (!column.examples.every((value) => /^\d+(?:\.0+)?$/.test(value))) return false;
  if (column.filled.some((value) => /^0\d/.test(value))) return true;
  if (column.says(NAMES.quantity)) return false;
  const isLong = column.examples.every((value) => value.length >= 9);
  return (
    isLong || column.says(NAMES.identifier, NAMES.label, NAMES.place) || column.words.replace(NAMES.seller, '') === ''
  );
}

function countsRows({ numbers }: Column): boolean {
  const steps = numbers.slice(1).map((value, at) => (value ?? Number.NaN) - (numbers[at] ?? Number.NaN));
  return steps.length >= MIN_ORDERS && shareOf(steps, (step) => Math.abs(step) === 1 && step === steps[0]) > 0.9;
}

function isPerOrder(column: Column): boolean {
  if (column.says(NAMES.postcode, NAMES.place)) return false;
  if (column.says(NAMES.orderId) && column.distinct > column.filled.length / 2) return true;
  const isUnique = column.distinct > column.filled.length * 0.9;
  if (column.says(NAMES.seller)) return isUnique && column.filled.length > 50 * MIN_ORDERS;
  return isUnique && (column.filled.length >= MIN_ORDERS || column.says(NAMES.identifier));
}

function judgeValues(column: Column): Verdict {
  if (isFreeText(column)) return { reason: 'free text' };
  const readable = column.numbers.filter((value) => value !== undefined).length;
  if (readable > column.filled.length / 2 && !isCode(column)) {
    if (countsRows(column)) return { reason: 'different for every order' };
    if (column.unreadableAsNumbers <= MAX_UNREADABLE_SHARE) return { kind: 'number' };
    if (column.says(NAMES.quantity) || column.distinct > 5 * MIN_ORDERS)
      return { reason: 'numbers mixed with other text' };
  }
  if (column.holdsClockTimes && column.distinct > MIN_ORDERS) return { reason: 'a time of day with no date' };
  return isPerOrder(column) ? { reason: 'different for every order' } : { kind: 'category' };
}

/** Whether a column is a feature, and of what kind, or why not. */
export function judgeColumn(column: Column, roles: Roles): Verdict {
  if (column.filled.length === 0) return { reason: roles.events ? 'empty in first rows' : 'empty' };
  const { holdsTimes } = column;
  if (holdsTimes ? column.says(NAMES.contact) : isPersonal(column)) return { reason: 'personal details' };
  if (isLaterByName(column)) return NOT_KNOWN;
  const isConstant = column.distinct === 1 && column.filled.length === column.values.length;
  if (isConstant && !holdsTimes && (column.filled.length >= MIN_ORDERS || column.says(NAMES.orderId))) {
    return { reason: 'the same for every order' };
  }
  return holdsTimes ? judgeTime(column, roles) : judgeValues(column);
}

/** Whether a time feature is named as one before which nothing ships. */
export function isRelease(column: Column): boolean {
  return column.says(NAMES.release) && !column.says(NAMES.delivery, NAMES.delivered);
}

/** Of the time features, the one that an order should arrive by. A date to ship by counts only if shipping is the end. */
export function deadlineAmong(times: Column[], end: Column): Column | undefined {
  const isToShipBy = (column: Column): boolean => isShipping(column) || /\bhandle\b/.test(column.words);
  const score = (column: Column): number => {
    const strength = [NAMES.estimated, NAMES.event, NAMES.promised].findLastIndex((words) => column.says(words));
    const isStart = column.says(NAMES.earliest) && !column.says(NAMES.event);
    return strength + (isToShipBy(column) ? 8 : 0) + (isStart ? 0 : 4);
  };
  const planned = times.filter(
    (column) => isPlanned(column) && !isRelease(column) && (isShipping(end) || !isToShipBy(column)),
  );
  return planned.sort((one, other) => score(other) - score(one))[0];
}
