import { Field } from '../orders/files/field.js';
import { surveyTable } from '../orders/files/read-table.js';
import { STATE_NAMES, STATUSES, says } from '../orders/files/vocabulary.js';
import { type State, usualState } from '../orders/states.js';
import { foldStatus, type StatusSettings } from '../orders/statuses.js';
import type { Roles } from './choose-columns.js';
import { passingNames } from './event-rows.js';
import { isShipping } from './roles.js';
import { isCancelledFlag, MAX_STATUSES, meaningOf } from './status.js';

/** How many rows have a status, and how many of those have an end time. */
type Tally = { word: string; all: number; ended: number };

/** Each status in the whole file, the commonest first. */
export async function tallyStatuses({ table, status, deliveredAt, recipes }: Roles): Promise<Tally[]> {
  if (!status) return [];
  const isDuration = Object.hasOwn(recipes, deliveredAt.name) && 'duration' in recipes[deliveredAt.name];
  const words = new Field(status.name, status.index, 'category');
  const end = new Field(deliveredAt.name, deliveredAt.index, isDuration ? 'number' : 'time', deliveredAt.notYet);
  const tallies = new Map<string, Tally>();
  await surveyTable(table, [words, end], (row) => {
    const word = words.content(row)?.toString();
    if (word === undefined) return;
    const tally = tallies.get(foldStatus(word)) ?? { word, all: 0, ended: 0 };
    if (tallies.size < MAX_STATUSES) tallies.set(foldStatus(word), tally);
    tally.all++;
    if (end.content(row) !== undefined) tally.ended++;
  });
  return [...tallies.values()].sort((one, other) => other.all - one.all);
}

function stateOnTheWay(word: string): State | undefined {
  if (says(word, STATUSES.back) && says(word, STATUSES.delivered) && !says(word, STATUSES.qualified)) return 'returned';
  return Object.entries(STATE_NAMES).find(([, names]) => says(word, names))?.[0] as State | undefined;
}

/** What the statuses mean. Where the file shows no plain cancellation, the usual words are kept, for files to come. */
export function statusSettings({ status, deliveredAt, events }: Roles, tallies: Tally[]): StatusSettings {
  const names = new Set([...tallies.map(({ word }) => word), ...(events?.event.filled ?? [])]);
  const unusual = [...names].filter((name) => stateOnTheWay(name) && usualState(name) === undefined);
  const eventStates = Object.fromEntries(unusual.map((name) => [name, stateOnTheWay(name) as State]));
  if (!status) return { eventStates };
  const passing = events ? passingNames(events) : [];
  const meaning = ({ word, all, ended }: Tally): string => {
    if (stateOnTheWay(word) || passing.includes(word)) return 'open';
    if (isCancelledFlag(status)) return says(word, STATUSES.yes) ? 'cancelled' : 'open';
    return meaningOf(word, ended / all, isShipping(deliveredAt));
  };
  const meant = (wanted: string): string[] => tallies.filter((one) => meaning(one) === wanted).map(({ word }) => word);
  const isPlain = meant('cancelled').some((word) => /cancel|storn|annul/i.test(word));
  const cancelledStatuses = meant('cancelled').concat(isPlain ? [] : ['cancelled', 'canceled']);
  const deliveredStatuses = meant('delivered').length > 0 ? meant('delivered') : ['delivered'];
  return { cancelledStatuses, deliveredStatuses, eventStates };
}
