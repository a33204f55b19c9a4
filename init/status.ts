import { NAMES, STATE_NAMES, STATUSES, wordsOf } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import type { OrderStatus } from '../orders/order.js';
import { type State, usualState } from '../orders/states.js';
import { foldStatus } from '../orders/statuses.js';
import type { Column } from './column.js';

const MAX_STATUSES = 60;

/** How many orders have each status, and how many of those have an end time. */
export class StatusTally {
  readonly counts = new Map<string, { written: string; all: number; ended: number }>();

  add(status: string | undefined, hasEnded: boolean): void {
    if (status === undefined) return;
    const folded = foldStatus(status);
    const count = this.counts.get(folded) ?? { written: status, all: 0, ended: 0 };
    if (this.counts.size < MAX_STATUSES) this.counts.set(folded, count);
    count.all++;
    if (hasEnded) count.ended++;
  }

  /** The statuses that mean this, the commonest first. */
  meaning(wanted: OrderStatus, column: Column, endsAtShipping: boolean): string[] {
    const counts = [...this.counts.values()].sort((one, other) => other.all - one.all);
    const meant = ({ written, all, ended }: (typeof counts)[number]): OrderStatus => {
      if (isCancelledFlag(column)) return STATUSES.yes.test(wordsOf(written)) ? 'cancelled' : 'open';
      return meaningOf(wordsOf(written), ended / all, endsAtShipping);
    };
    return counts
      .filter((count) => !stateOnTheWay(count.written) && meant(count) === wanted)
      .map(({ written }) => written);
  }

  /** Statuses that say an order is still awaited, although most such orders have an end time. */
  get contradicted(): string[] {
    const isContradicted = ({ written, all, ended }: { written: string; all: number; ended: number }): boolean =>
      STATUSES.waiting.test(wordsOf(written)) && ended > all / 2;
    return [...this.counts.values()].filter(isContradicted).map(({ written }) => written);
  }
}

function stateOnTheWay(name: string): State | undefined {
  const words = wordsOf(name);
  return Object.entries(STATE_NAMES).find(([, names]) => names.test(words))?.[0] as State | undefined;
}

/** The states of those names that do not mean theirs already. */
export function eventStatesOf(names: string[]): Record<string, State> | undefined {
  const entries = names.flatMap((name) => {
    const state = stateOnTheWay(name);
    return state && usualState(name) === undefined ? [[name, state]] : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function meaningOf(words: string, endedShare: number, endsAtShipping: boolean): OrderStatus {
  if (STATUSES.qualified.test(words)) return 'open';
  if (STATUSES.cancelled.test(words)) return 'cancelled';
  if (STATUSES.undone.test(words)) return endedShare < 0.5 ? 'cancelled' : 'delivered';
  if (STATUSES.delivered.test(words)) return 'delivered';
  if (STATUSES.shipped.test(words)) return endsAtShipping ? 'delivered' : 'open';
  return STATUSES.finished.test(words) ? 'delivered' : 'open';
}

/** A column such as `is_cancelled`, of yes and no. */
function isCancelledFlag(column: Column): boolean {
  return (
    column.says(NAMES.cancelled) &&
    column.distinct <= 2 &&
    column.filled.some((value) => STATUSES.yes.test(wordsOf(value)))
  );
}

function hasValue(column: Column, vocabulary: RegExp): boolean {
  return [...new Set(column.filled)].some((value) => vocabulary.test(wordsOf(value)));
}

function holdsStatuses(column: Column): boolean {
  const isStatus = (value: string): boolean =>
    [
      STATUSES.cancelled,
      STATUSES.undone,
      STATUSES.delivered,
      STATUSES.finished,
      STATUSES.shipped,
      STATUSES.waiting,
    ].some((words) => words.test(wordsOf(value)));
  if (column.distinct > MAX_STATUSES) return false;
  if (column.says(NAMES.status)) return /status/.test(column.words) || shareOf(column.examples, isStatus) > 0.3;
  return (
    shareOf(column.examples, isStatus) > 0.8 &&
    (hasValue(column, STATUSES.cancelled) || hasValue(column, STATUSES.delivered))
  );
}

/** The column that best tells cancelled orders from delivered and open ones. */
export function statusColumn(columns: Column[], hasCancelledAt: boolean): Column | undefined {
  const score = (column: Column): number => {
    const cancels =
      isCancelledFlag(column) || hasValue(column, STATUSES.cancelled) || hasValue(column, STATUSES.undone);
    const ends = [STATUSES.delivered, STATUSES.finished, STATUSES.shipped].some((words) => hasValue(column, words));
    const isOrders = /^(?:order ?)?status$/.test(column.words);
    if (!cancels && !ends && !isOrders) return 0;
    const isAside = column.says(NAMES.paymentStatus) || /\b(?:return|refund|lineitem)/.test(column.words);
    return 1 + (cancels && !hasCancelledAt ? 3 : 0) + (isAside ? 0 : 2) + (ends ? 2 : 0) + (isOrders ? 1 : 0);
  };
  const scored = columns
    .filter((column) => holdsStatuses(column) || isCancelledFlag(column))
    .map((column) => ({ column, score: score(column) }));
  return scored.filter(({ score }) => score > 0).sort((one, other) => other.score - one.score)[0]?.column;
}

export function soundsFinal(status = ''): boolean {
  return meaningOf(wordsOf(status), 0, false) !== 'open';
}

export function soundsDelivered(status = ''): boolean {
  return meaningOf(wordsOf(status), 0, false) === 'delivered';
}
