import { quote } from '../orders/files/table.js';
import { NAMES } from '../orders/files/vocabulary.js';
import { promiseSign } from './checks.js';
import type { Given, Roles } from './choose-columns.js';
import { CLOCK, holdsDatesAlone } from './joined-times.js';
import { isShipping, isUnnamed } from './roles.js';

export const listed = (names: string[], joiner = ' and '): string => names.map(quote).join(joiner);

/** What the user should check about the columns. The `contradicted` statuses say that orders with an end are awaited. */
export function notesOnRoles(roles: Roles, contradicted: string[], given: Given): string[] {
  const { id, placedAt, deliveredAt, events, others } = roles;
  const end = quote(deliveredAt.name);
  const dates = listed([placedAt, deliveredAt].filter(holdsDatesAlone).map(({ name }) => name));
  const clocks = listed(others.filter((column) => column.share(CLOCK) > 0.9).map(({ name }) => name));
  const awaited = events ? '' : listed(contradicted, ' or ');
  const waits = deliveredAt.times.map((atMs, at) => Number(atMs) - Number(placedAt.times[at])).filter(Number.isFinite);
  const isFixed = waits.length >= 20 && new Set(waits).size === 1;
  const promise = isFixed
    ? 'looks like a promised date, since all waits are the same'
    : promiseSign(deliveredAt, others);
  const notes = [
    ...roles.doubts,
    placedAt.says(NAMES.pickup, NAMES.sentOff) &&
      `Waits count from ${quote(placedAt.name)}, so the bounds leave out the time before an order is shipped.`,
    !id &&
      'No column is an id, so ids are made up from each row\'s placement time and features. A later import finds an order again only if those cells are written just the same, and otherwise adds it a second time. "bywhen export" shows the ids.',
    events &&
      `The file has a row for each event. Features come from an order's first row alone, and its later rows are events, named by ${quote(events.event.name)} and timed by ${quote(events.at.name)}.`,
    Boolean(dates && clocks) &&
      `The dates in ${dates} are read as whole days, without the times of day in ${clocks}. If they belong together, join them under "computedColumns".`,
    deliveredAt.filled.length === 0 && `${end} is empty. Training needs orders that have arrived, so import some.`,
    promise && `${end} ${promise}. If it is one, run init again with --force and another --delivered-at.`,
    given.deliveredAt === undefined &&
      isUnnamed(deliveredAt) &&
      `The name of ${end} does not say what it is. Check that it is when an order really arrived.`,
    isShipping(deliveredAt) &&
      `The only end time is ${end}, a shipping or fulfilment date. So the bounds say when an order is shipped, not when it arrives.`,
    awaited &&
      `Orders that are ${awaited} have a time in ${end}, and so count as delivered. If it is only a plan, run init again with --force and another --delivered-at.`,
  ];
  return notes.filter(Boolean) as string[];
}
