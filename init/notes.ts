import { quote } from '../orders/files/table.js';
import { NAMES } from '../orders/files/vocabulary.js';
import { promiseSign } from './checks.js';
import type { Given, Roles } from './choose-columns.js';
import { holdsDatesAlone } from './joined-times.js';
import { isShipping, isUnnamed } from './roles.js';
import type { StatusTally } from './status.js';

const listed = (names: string[], joiner = ' and '): string => names.map(quote).join(joiner);

function unjoinedClocksNote({ placedAt, deliveredAt, others }: Roles): string | false {
  const dates = [placedAt, deliveredAt].filter(holdsDatesAlone).map(({ name }) => name);
  const clocks = others.filter((column) => column.holdsClockTimes).map(({ name }) => name);
  if (dates.length === 0 || clocks.length === 0) return false;
  return `The dates in ${listed(dates)} are read as whole days, without the times of day in ${listed(clocks)}. If they belong together, join them under "computedColumns".`;
}

/** What the user should check about the columns that make an order. */
export function notesOnRoles(roles: Roles, tally: StatusTally, given: Given): string[] {
  const { id, placedAt, deliveredAt, events, others } = roles;
  const end = quote(deliveredAt.name);
  const promise = promiseSign(deliveredAt, others);
  const notes = [
    ...roles.doubts,
    placedAt.says(NAMES.pickup, NAMES.sentOff) &&
      `Waits count from ${quote(placedAt.name)}, so the bounds leave out the time before an order is shipped.`,
    id === undefined &&
      'No column is an id, so ids are made up from each row\'s placement time and features. A later import finds an order again only if those cells are written just the same, and otherwise adds it a second time. "bywhen export" shows the ids.',
    events !== undefined &&
      `The file has a row for each event. Features come from an order's first row alone, and its later rows are events, named by ${quote(events.event.name)} and timed by ${quote(events.at.name)}.`,
    unjoinedClocksNote(roles),
    deliveredAt.filled.length === 0 && `${end} is empty. Training needs orders that have arrived, so import some.`,
    promise !== undefined && `${end} ${promise}. If it is one, run init again with --force and another --delivered-at.`,
    given.deliveredAt === undefined &&
      isUnnamed(deliveredAt) &&
      `The name of ${end} does not say what it is. Check that it is when an order really arrived.`,
    isShipping(deliveredAt) &&
      `The only end time is ${end}, a shipping or fulfilment date. So the bounds say when an order is shipped, not when it arrives.`,
    events === undefined &&
      tally.contradicted.length > 0 &&
      `Orders that are ${listed(tally.contradicted, ' or ')} have a time in ${end}, and so count as delivered. If it is only a plan, run init again with --force and another --delivered-at.`,
  ];
  return notes.filter((note) => note !== false);
}

export function notYetNote(words: string[]): string {
  return `In place of a time, ${listed(words, ' or ')} is read as "not yet", like an empty cell (see "notYet").`;
}

export function zoneNote(hasLocalTimes: boolean): string {
  const assumed = hasLocalTimes ? 'Times without an offset are read as UTC' : 'Calendars and messages are in UTC';
  return `${assumed}. If the business is elsewhere, run init again with --force and --time-zone, such as America/New_York.`;
}

export function holidaysNote(region: string, timeZone: string): string {
  return `"holidayRegion" is ${region}, from the time zone ${timeZone}, so its public holidays count. Change it to a state or province (as in DE-BY) for local ones too, or remove it if they do not apply.`;
}
