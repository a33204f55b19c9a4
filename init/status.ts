import { NAMES, STATUSES, says, type Vocabulary } from '../orders/files/vocabulary.js';
import type { OrderStatus } from '../orders/order.js';
import type { Column } from './column.js';

export const MAX_STATUSES = 60;
const { cancelled, undone, delivered, finished, shipped, waiting } = STATUSES;

/** `endedShare` is the share of the orders with this status that have an end time. */
export function meaningOf(status = '', endedShare = 0, endsAtShipping = false): OrderStatus {
  if (says(status, STATUSES.qualified)) return 'open';
  if (says(status, cancelled)) return 'cancelled';
  if (says(status, undone)) return endedShare < 0.5 ? 'cancelled' : 'delivered';
  if (says(status, delivered)) return 'delivered';
  return (says(status, shipped) ? endsAtShipping : says(status, finished)) ? 'delivered' : 'open';
}

function hasValue(column: Column, ...vocabularies: Vocabulary[]): boolean {
  return [...new Set(column.filled)].some((value) => says(value, ...vocabularies));
}

/** A column such as `is_cancelled`, of yes and no. */
export function isCancelledFlag(column: Column): boolean {
  return column.says(NAMES.cancelled) && column.distinct <= 2 && hasValue(column, STATUSES.yes);
}

function holdsStatuses(column: Column): boolean {
  if (column.distinct > MAX_STATUSES) return false;
  const share = column.share((value) => says(value, cancelled, undone, delivered, finished, shipped, waiting));
  if (column.says(NAMES.status)) return column.says(/status/) || share > 0.3;
  return share > 0.8 && hasValue(column, cancelled, delivered);
}

/** The column that best tells cancelled orders from delivered and open ones. */
export function statusColumn(columns: Column[], hasCancelledAt: boolean): Column | undefined {
  const score = (column: Column): number => {
    const cancels = isCancelledFlag(column) || hasValue(column, cancelled, undone);
    const ends = hasValue(column, delivered, finished, shipped);
    const isOrders = column.says(/^(?:order ?)?status$/);
    if (!cancels && !ends && !isOrders) return 0;
    const isAside = column.says(NAMES.paymentStatus, /\b(?:return|refund|lineitem)/);
    return 1 + (cancels && !hasCancelledAt ? 3 : 0) + (isAside ? 0 : 2) + (ends ? 2 : 0) + (isOrders ? 1 : 0);
  };
  const candidates = columns.filter(
    (column) => (holdsStatuses(column) || isCancelledFlag(column)) && score(column) > 0,
  );
  return candidates.sort((one, other) => score(other) - score(one))[0];
}
