import { DAY_MS } from '../core/spans.js';
import { quantityOf, timeOf } from '../orders/files/values/cells.js';
import { NAMES } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import type { FeatureKind } from '../orders/order.js';
import type { Roles } from './choose-columns.js';
import { type Column, shareInOrder } from './column.js';
import { CLOCK } from './joined-times.js';
import { isPersonal } from './personal.js';
import { isPlanned, isShipping } from './roles.js';

type Verdict = { kind: FeatureKind } | { reason: string };

/** In fewer orders than this, values may all differ by chance. */
const MIN_ORDERS = 20;
/** An unreadable value costs its whole order, which a column is worth only rarely. */
const MAX_UNREADABLE_SHARE = 0.02;
const NOT_KNOWN = { reason: 'not known at placement' };

/** Whether too many of its values would make bad rows, if it were read as `parsed`. */
function isUnreadable({ values }: Column, parsed: unknown[], contentOf = timeOf as typeof quantityOf): boolean {
  return shareOf([...values.keys()], (at) => parsed[at] === undefined && contentOf(values[at])) > MAX_UNREADABLE_SHARE;
}

function isLaterByName(column: Column): boolean {
  const isOfPerson = column.says(/\bstatus\b/) && column.says(NAMES.person);
  const isGoods = column.says(NAMES.goods) && column.says(/^\S+ (?:shipped|delivered)$/) && column.distinct > 2;
  const isHistory = column.says(NAMES.seller) && column.says(/\b(?:rating|rate|score|avg|average|count)\b/);
  const isPlan = isPlanned(column) && !column.says(/\b(?:met|missed|breach\w*|late|delay\w*|status)\b/);
  if (isOfPerson || (isGoods && !column.holdsTimes) || isHistory || isPlan) return false;
  return column.says(NAMES.later, NAMES.duration, /\breal\b/);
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
  if (isUnreadable(column, column.times)) return { reason: 'times mixed with other text' };
  if (isPlanned(column)) return { kind: 'time' };
  const gaps = column.times.flatMap((atMs, at) =>
    atMs === undefined ? [] : (roles.placedAt.times[at] ?? atMs) - atMs,
  );
  const past = shareOf(gaps, (gapMs) => gapMs >= 0);
  const near = shareOf(gaps, (gapMs) => Math.abs(gapMs) < DAY_MS);
  if (past > 0.95 && near > 0.95) return { reason: 'much the same as the placement time' };
  return past >= 0.99 || reachesIntoFuture(column, roles) ? { kind: 'time' } : NOT_KNOWN;
}

function isFreeText(column: Column): boolean {
  const isVaried = column.distinct > column.filled.length / 3;
  if (column.says(NAMES.freeText)) return isVaried || !column.says(NAMES.thing);
  return isVaried && column.share((value) => value.length > 80 || value.split(' ').length > 5) > 0.4;
}

/** Numbers that name something, and whose size means nothing. */
function isCode(column: Column): boolean {
  if (column.says(NAMES.postcode, /\bids?$/)) return true;
  if (column.share(/^\d+(?:\.0+)?$/) < 1) return false;
  if (column.filled.some((value) => /^0\d/.test(value))) return true;
  const isLabel = column.says(NAMES.identifier, NAMES.label, NAMES.place) || !column.words.replace(NAMES.seller, '');
  return !column.says(NAMES.quantity) && (isLabel || column.examples.every((value) => value.length >= 9));
}

function countsRows(numbers: (number | undefined)[]): boolean {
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
  const { numbers } = column;
  const readable = numbers.filter((value) => value !== undefined).length;
  if (readable > column.filled.length / 2 && !isCode(column)) {
    if (countsRows(numbers)) return { reason: 'different for every order' };
    if (!isUnreadable(column, numbers, quantityOf)) return { kind: 'number' };
    if (column.says(NAMES.quantity) || column.distinct > 5 * MIN_ORDERS)
      return { reason: 'numbers mixed with other text' };
  }
  if (column.share(CLOCK) > 0.9 && column.distinct > MIN_ORDERS) return { reason: 'a time of day with no date' };
  return isPerOrder(column) ? { reason: 'different for every order' } : { kind: 'category' };
}

/** Whether a column is a feature, and of what kind, or why not. */
export function judgeColumn(column: Column, roles: Roles): Verdict {
  if (column.filled.length === 0) return { reason: roles.events ? 'empty in first rows' : 'empty' };
  const { holdsTimes } = column;
  if (holdsTimes ? column.says(NAMES.contact) : isPersonal(column)) return { reason: 'personal details' };
  if (isLaterByName(column)) return NOT_KNOWN;
  const isConstant = column.distinct === 1 && column.filled.length === column.values.length;
  const isTelling = !holdsTimes && (column.filled.length >= MIN_ORDERS || column.says(NAMES.orderId));
  if (isConstant && isTelling) return { reason: 'the same for every order' };
  return holdsTimes ? judgeTime(column, roles) : judgeValues(column);
}

/** A time that an order passes between its placement and its end, and that is not written over afterwards. */
export function isMilestone(column: Column, { placedAt, deliveredAt }: Roles): boolean {
  if (!column.holdsTimes || isUnreadable(column, column.times) || isPlanned(column)) return false;
  if (column.says(NAMES.rewritten, NAMES.afterwards, NAMES.cancelled, NAMES.contact)) return false;
  const isMostly = (other: Column): boolean => {
    const both = [...column.times.keys()].filter((at) => column.times[at] && other.times[at]);
    return shareOf(both, (at) => column.times[at] === other.times[at]) > 0.9;
  };
  const isBetween = (shareInOrder(placedAt, column) ?? 0) >= 0.8 && (shareInOrder(column, deliveredAt) ?? 1) >= 0.8;
  return isBetween && !isMostly(placedAt) && !isMostly(deliveredAt);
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
  const planned = times.filter((one) => isPlanned(one) && !isRelease(one) && (isShipping(end) || !isToShipBy(one)));
  return planned.sort((one, other) => score(other) - score(one))[0];
}
