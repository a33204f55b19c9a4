import { groupBy } from '../core/statistics.js';
import { NAMES } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import type { Column } from './column.js';
import { isPlanned, isTracking } from './roles.js';
import { meaningOf } from './status.js';

const soundsFinal = (status?: string): boolean => meaningOf(status) !== 'open';

/** A table with a row for each event. Its columns have one value for each row. */
export interface EventRows {
  event: Column;
  at: Column;
  place?: Column;
  parcel?: Column;
  /** Where each order's rows stand in the sample, the earliest first. */
  orders: number[][];
}

/**
 * Finds an order's rows to be steps in its life, and not its line items, if they differ in a time and in the name of a
 * step, agree on the end, and start unfinished. `columns` have one value for each row.
 */
export function findEventRows(columns: Column[], id: Column, endIndex?: number): EventRows | undefined {
  const identified = [...id.values.keys()].filter((at) => id.values[at] !== undefined);
  const groups = [...groupBy(identified, (at) => id.values[at]).values()];
  const several = groups.filter((group) => group.length > 1);
  const shareVarying = ({ values }: Column): number =>
    shareOf(several, (group) => new Set(group.flatMap((at) => values[at] ?? [])).size > 1);
  const end = columns.find(({ index }) => index === endIndex);
  if (several.length < groups.length / 4 || (end && shareVarying(end) > 0.2)) return undefined;

  const isFull = ({ filled, values }: Column): boolean => filled.length >= 0.95 * values.length;
  const varying = columns.filter((column) => shareVarying(column) >= 0.6);
  const times = varying.filter((column) => column.holdsTimes && isFull(column));
  const at = times.find((column) => column.says(NAMES.step)) ?? times.find((column) => !isPlanned(column));
  const texts = varying.filter((column) => !column.holdsTimes && column.distinct <= 200);
  const event = texts.find((column) => isFull(column) && column.says(NAMES.status, NAMES.step));
  if (!at || !event) return undefined;

  for (const group of several) group.sort((one, other) => (at.times[one] ?? 0) - (at.times[other] ?? 0));
  if (shareOf(several, ([first]) => soundsFinal(event.values[first])) > 0.2) return undefined;
  const place = texts.find((column) => column !== event && column.says(NAMES.stop));
  const parcel = columns.find((column) => column !== id && column.filled.length > 0 && isTracking(column));
  return { event, at, place, parcel, orders: groups };
}

/** Names that sound final although orders go on from them, as from a "rejected" that is sent again. */
export function passingNames({ event, orders }: EventRows): string[] {
  const nameOf = (row: number): string => event.values[row] ?? '';
  const ends = orders.flatMap((order) => {
    const lastStep = order.findLastIndex((row) => !soundsFinal(nameOf(row)));
    return order.flatMap((row, at) => (soundsFinal(nameOf(row)) ? { name: nameOf(row), wentOn: at < lastStep } : []));
  });
  const byName = [...groupBy(ends, ({ name }) => name)];
  return byName.filter(([, cases]) => shareOf(cases, ({ wentOn }) => wentOn) > 0.2).map(([name]) => name);
}
