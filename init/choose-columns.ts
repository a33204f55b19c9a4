import { findColumn, foldName } from '../orders/files/columns.js';
import { type Recipes, sourcesOf, withComputedColumns } from '../orders/files/computed-columns.js';
import { type Cell, type Table, unreadableFile } from '../orders/files/table.js';
import type { DurationUnit } from '../orders/files/values/durations.js';
import { flawAsDelivery, flawAsPlacement, promiseSign } from './checks.js';
import { Chooser } from './chooser.js';
import { Column, columnsOf, mergeRows, type Reading, unusedName } from './column.js';
import { durationCandidates, endsAfter, holdsDurations, unitOf } from './durations.js';
import { type EventRows, findEventRows, rowsAt } from './event-rows.js';
import { joinedTimes } from './joined-times.js';
import type { Ask } from './questions.js';
import { type Candidates, cancelledAtColumn, deliveredCandidates, idCandidates, placedCandidates } from './roles.js';
import { sampleRows } from './sample.js';
import { soundsDelivered, statusColumn } from './status.js';

/** What the user has settled beforehand. */
export interface Given extends Reading {
  id?: string;
  placedAt?: string;
  deliveredAt?: string;
  durationUnit?: DurationUnit;
  /** Without it, no time is in the future. */
  nowMs?: number;
}

export interface Roles {
  /** The file with its joined times, to which each column's index refers. */
  table: Table;
  /** How the columns that the file lacks are worked out. */
  recipes: Recipes;
  /** Undefined if ids are to be made up. */
  id?: Column;
  placedAt: Column;
  deliveredAt: Column;
  cancelledAt?: Column;
  status?: Column;
  /** Set if the file has a row for each event. */
  events?: EventRows;
  /** The columns that play none of those parts. */
  others: Column[];
  /** Why columns that might be expected to play a part do not. */
  doubts: string[];
}

interface Sample extends Pick<Roles, 'table' | 'recipes'> {
  rows: Cell[][];
  /** The columns of some such rows, without those that were joined. */
  columnsOf(rows: Cell[][]): Column[];
}

async function sampleWithJoinedTimes(file: Table, reading: Reading): Promise<Sample> {
  const own = await sampleRows(file);
  if (own.length === 0) throw unreadableFile(`${file.name} has no rows under its header. Export some past orders.`);
  const recipes = joinedTimes(columnsOf(file.header, own, reading), own);
  const table = withComputedColumns(file, recipes);
  const joined = Object.values(recipes).flatMap(sourcesOf);
  return {
    table,
    recipes,
    rows: table === file ? own : await sampleRows(table),
    columnsOf: (rows) => columnsOf(table.header, rows, reading).filter(({ name }) => !joined.includes(name)),
  };
}

/** A flag that names a part of a joined time means the whole. */
function wholeOf(name: string | undefined, recipes: Recipes): string | undefined {
  const isNamed = (source: string): boolean => name !== undefined && foldName(source) === foldName(name);
  return Object.keys(recipes).find((whole) => sourcesOf(recipes[whole]).some(isNamed)) ?? name;
}

function endCandidates(columns: Column[], placedAt: Column, nowMs: number): Candidates {
  const status = statusColumn(columns, false);
  const times = deliveredCandidates(columns, placedAt, (column) => flawAsDelivery(column, columns, status, nowMs));
  if (times.sure) return times;
  const durations = durationCandidates(columns);
  if (times.all.length === 0 && durations.all.length > 0) return { ...durations, doubt: times.doubt };
  return { ...times, all: [...times.all, ...durations.all] };
}

/** A bare log has one time. An order is placed at its first row, and delivered at the first that says so. */
function rolesInLog(sample: Sample, byRow: Column[], id: Column, reading: Reading): Roles | undefined {
  const events = byRow.filter((column) => column.holdsTimes).length === 1 ? findEventRows(byRow, id) : undefined;
  if (!events) return undefined;
  const { table, recipes, rows } = sample;
  const { event, at, place, orders } = events;
  const ends = orders.map((order) => at.values[order.find((row) => soundsDelivered(event.values[row])) ?? -1]);
  const deliveredAt = new Column(unusedName('delivered at', table.header), at.index, ends, reading);
  const firsts = sample.columnsOf(rowsAt(rows, events, 0));
  const placedAt = firsts.find(({ index }) => index === at.index);
  const status = sample.columnsOf(rowsAt(rows, events, -1)).find(({ index }) => index === event.index);
  const others = firsts.filter(({ index }) => ![id, event, at, place].some((column) => column?.index === index));
  return placedAt && deliveredAt.filled.length > 0
    ? { table, recipes, id, placedAt, deliveredAt, status, events, others, doubts: [] }
    : undefined;
}

/** Finds the columns that make an order, from a sample. Their values are one for each order. */
export async function chooseColumns(file: Table, given: Given, ask: Ask | undefined): Promise<Roles> {
  const sample = await sampleWithJoinedTimes(file, given);
  const { table, recipes, rows } = sample;
  const named = {
    id: given.id,
    placedAt: wholeOf(given.placedAt, recipes),
    deliveredAt: wholeOf(given.deliveredAt, recipes),
  };
  const chooser = new Chooser(table, named, ask);
  const byRow = sample.columnsOf(rows);
  const namedEnd = named.deliveredAt === undefined ? undefined : findColumn(table, named.deliveredAt);
  const ids = idCandidates(byRow.filter(({ index }) => index !== namedEnd));
  const hasNoId =
    given.id === undefined ? ids.all.length === 0 : given.id === 'none' && findColumn(table, 'none') === undefined;
  const id = hasNoId ? undefined : await chooser.choose('id', byRow, () => ids);

  const log = id && namedEnd === undefined ? rolesInLog(sample, byRow, id, given) : undefined;
  if (log) return log;

  let others = id ? sample.columnsOf(mergeRows(rows, id)) : byRow;
  const take = <Taken extends Column | undefined>(column: Taken): Taken => {
    others = others.filter(({ index }) => index !== column?.index);
    return column;
  };
  take(id);
  const { nowMs = Infinity } = given;
  const starts = others.filter(({ index }) => index !== namedEnd);
  const flawOf = (column: Column): string | undefined => flawAsPlacement(column, others, id !== undefined, nowMs);
  const placedAt = take(await chooser.choose('placedAt', others, () => placedCandidates(starts, flawOf)));
  const end = take(await chooser.choose('deliveredAt', others, () => endCandidates(others, placedAt, nowMs)));
  const cancelledAt = take(cancelledAtColumn(others));

  const events = id && findEventRows(byRow, id, end.index);
  const inRow = (place: 0 | -1): Column[] => {
    const all = events ? sample.columnsOf(rowsAt(rows, events, place)) : others;
    return all.filter((column) => others.some(({ index }) => index === column.index));
  };
  const status = take(statusColumn(inRow(-1), cancelledAt !== undefined));
  for (const column of [events?.event, events?.at, events?.place, events?.parcel]) take(column);
  others = inRow(0);
  for (const column of others) column.looksPromised = promiseSign(column, [end, ...others]) !== undefined;

  const roles = {
    table,
    recipes,
    id,
    placedAt,
    deliveredAt: end,
    cancelledAt,
    status,
    events,
    others,
    doubts: chooser.doubts,
  };
  if (!holdsDurations(end)) return roles;
  const unit = given.durationUnit ?? unitOf(end) ?? (await chooser.unitOf(end));
  const deliveredAt = endsAfter(placedAt, end, unit, table.header);
  deliveredAt.notYet = end.notYet;
  return { ...roles, deliveredAt, recipes: { ...recipes, [deliveredAt.name]: { duration: end.name, unit } } };
}
