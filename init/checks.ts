import { DAY_MS } from '../core/spans.js';
import { quote } from '../orders/files/table.js';
import { NAMES, STATUSES, says } from '../orders/files/vocabulary.js';
import { percent, shareOf } from '../orders/leaks/statistics.js';
import { type Column, shareInOrder } from './column.js';
import { isPlanned, isShipping, precedes } from './roles.js';

/** A few mistyped years are bad rows, and say nothing of the column. */
const MAX_FUTURE_SHARE = 0.1;

/** What any time that has happened must pass. Each flaw completes a sentence that starts with the column's name. */
function flawAsTime(column: Column, nowMs: number): string | undefined {
  if (column.filled.length === 0) return undefined;
  if (!column.holdsTimes) return `has values such as ${quote(column.filled[0])}, which cannot be read as times`;
  const future = column.times.filter((atMs = 0) => atMs > nowMs + 2 * DAY_MS).length;
  const share = future / column.filled.length;
  if (future < 2 || share <= MAX_FUTURE_SHARE || column.hasDoubtfulForm) return undefined;
  return `is in the future on ${percent(share)} of the orders that have it`;
}

/** Why the file, taken as a whole, speaks against a column as the placement. */
export function flawAsPlacement(column: Column, others: Column[], hasId: boolean, nowMs: number): string | undefined {
  if (column.lacksYears) return 'has dates with no year';
  const isOnlyKey = !hasId && column.holdsUnnamedNumbers && column.distinct === column.values.length;
  if (isOnlyKey && !others.some((other) => other !== column && other.holdsTimes))
    return 'may as well be the id, since it is a bare number and the only one that tells the orders apart';
  const isArrival = (other: Column): boolean => other.says(NAMES.delivered) && !other.says(NAMES.otherThing);
  const isBefore = (other: Column): boolean => !other.hasDoubtfulForm && (shareInOrder(column, other) ?? 1) < 0.2;
  const earlier = others.find((other) => other.holdsTimes && isArrival(other) && isBefore(other));
  return earlier && !column.hasDoubtfulForm ? `comes after ${quote(earlier.name)}` : flawAsTime(column, nowMs);
}

/** Why a column that is named like a delivery looks like a promise; undefined if it does not. */
export function promiseSign(column: Column, others: Column[]): string | undefined {
  if (!column.holdsTimes || isShipping(column) || !column.says(NAMES.delivery)) return undefined;
  const isSending = (other: Column): boolean =>
    other.says(NAMES.sentOff) && isShipping(other) && other.holdsTimes && !isPlanned(other);
  const sending = others.find((other) => isSending(other) && precedes(column, other));
  return sending && `looks like a promised date, since it comes before ${quote(sending.name)}`;
}

/** As `flawAsPlacement`, for the delivery. */
export function flawAsDelivery(column: Column, others: Column[], nowMs: number, status?: Column): string | undefined {
  const hasArrived = (word = ''): boolean => says(word, STATUSES.delivered) && !says(word, STATUSES.qualified);
  const arrived = column.values.filter((_, at) => hasArrived(status?.values[at]));
  const lacking = shareOf(arrived, (value) => value === undefined);
  if (status && lacking > 0.8)
    return `is empty on ${percent(lacking)} of the orders that ${quote(status.name)} calls delivered`;
  return promiseSign(column, others) ?? flawAsTime(column, nowMs);
}
