import { MAX_EVENT_NAME_LENGTH } from '../orders/events.js';
import { NAMES } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import type { Statuses } from '../orders/statuses.js';
import type { Roles } from './choose-columns.js';
import { type Column, shareInOrder, unusedName } from './column.js';
import { stemOf } from './joined-times.js';
import { isPlanned, isShipping } from './roles.js';

/** An unreadable value costs its whole order, which a column is worth only rarely. */
export const MAX_UNREADABLE_SHARE = 0.02;

/** A time that an order passes between its placement and its end, and that is not written over afterwards. */
export function isMilestone(column: Column, { placedAt, deliveredAt }: Roles): boolean {
  if (!column.holdsTimes || column.unreadableAsTimes > MAX_UNREADABLE_SHARE || isPlanned(column)) return false;
  if (column.says(NAMES.rewritten, NAMES.afterwards, NAMES.cancelled, NAMES.contact)) return false;
  const isMostly = (other: Column): boolean => {
    const both = [...column.times.keys()].filter((at) => column.times[at] && other.times[at]);
    return shareOf(both, (at) => column.times[at] === other.times[at]) > 0.9;
  };
  const isBetween = (shareInOrder(placedAt, column) ?? 0) >= 0.8 && (shareInOrder(column, deliveredAt) ?? 1) >= 0.8;
  return isBetween && !isMostly(placedAt) && !isMostly(deliveredAt);
}

function eventNameOf(column: Column): string {
  if (/\b(?:pick ?up|picked up|collect\w*)\b/.test(column.words)) return 'picked up';
  if (/\bapprov/.test(column.words)) return 'approved';
  if (/\b(?:paid|payments?)\b/.test(column.words)) return 'paid';
  return isShipping(column) && !/\b(?:complet|picked)/.test(column.words) ? 'shipped' : stemOf(column) || column.words;
}

/** Each under a name of its own, and none under one that would close the order. */
export function nameMilestones(columns: Column[], statuses: Statuses): Record<string, string> {
  const entries: [string, string][] = [];
  for (const column of columns) {
    const taken = entries.map(([event]) => event);
    const names = [eventNameOf(column), column.words, `${column.words} milestone`].map((words) =>
      unusedName(words.slice(0, MAX_EVENT_NAME_LENGTH - 10) || 'milestone', taken),
    );
    entries.push([names.find((name) => statuses.afterEvent(name) === 'open') ?? names[2], column.name]);
  }
  return Object.fromEntries(entries);
}
