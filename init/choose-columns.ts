import { BywhenError } from '../core/errors.js';
import { groupBy } from '../core/statistics.js';
import { findColumn, foldName, missingColumn } from '../orders/files/columns.js';
import { type Recipes, sourcesOf, withComputedColumns } from '../orders/files/computed-columns.js';
import { type Cell, quote, type Table, unreadableFile } from '../orders/files/table.js';
import { textOf } from '../orders/files/values/cells.js';
import type { DurationUnit } from '../orders/files/values/durations.js';
import { flawAsDelivery, flawAsPlacement, promiseSign } from './checks.js';
import { Column, columnsOf, type Reading, unusedName } from './column.js';
import { durationCandidates, endsAfter, holdsDurations, unitOf } from './durations.js';
import { type EventRows, findEventRows } from './event-rows.js';
import { joinedTimes } from './joined-times.js';
import { type Ask, askFor, PARTS } from './questions.js';
import { type Candidates, cancelledAtColumn, deliveredCandidates, idCandidates, placedCandidates } from './roles.js';
import { sampleRows } from './sample.js';
import { meaningOf, statusColumn } from './status.js';

/** What the user has settled beforehand. */
export interface Given extends Reading, Partial<Record<keyof typeof PARTS, string>> {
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

function endCandidates(columns: Column[], placedAt: Column, nowMs: number): Candidates {
  const status = statusColumn(columns, false);
  const times = deliveredCandidates(columns, placedAt, (column) => flawAsDelivery(column, columns, nowMs, status));
  if (times.sure) return times;
  const durations = durationCandidates(columns);
  return { ...times, sure: times.all.length === 0 ? durations.sure : undefined, all: [...times.all, ...durations.all] };
}

/** One row for each id, from each column's first filled value. */
function mergeRows(rows: Cell[][], id: Column): Cell[][] {
  const orders = groupBy(rows, (cells) => textOf(cells[id.index]));
  orders.delete(undefined);
  const firstFilled = (lines: Cell[][], index: number): Cell =>
    lines.find((cells) => textOf(cells[index]))?.[index] ?? '';
  return Array.from(orders.values(), (lines) => lines[0].map((_, index) => firstFilled(lines, index)));
}

/** A bare log has one time. An order is placed at its first row, and delivered at the first that says so. */
function endsInLog({ event, at, orders }: EventRows, header: string[], reading: Reading): Column | undefined {
  const ends = orders.map((rows) => at.values[rows.find((row) => meaningOf(event.values[row]) === 'delivered') ?? -1]);
  const column = new Column(unusedName('delivered at', header), at.index, ends);
  return column.filled.length > 0 ? column.readTimes([at], reading) : undefined;
}

/** Finds the columns that make an order, from a sample. Their values are one for each order. */
export async function chooseColumns(file: Table, given: Given, ask: Ask | undefined): Promise<Roles> {
  const own = await sampleRows(file);
  if (own.length === 0) throw unreadableFile(`${file.name} has no rows under its header. Export some past orders.`);
  const ownColumns = columnsOf(file.header, own, given);
  const recipes = joinedTimes(ownColumns, own);
  const table = withComputedColumns(file, recipes);
  const rows = table === file ? own : await sampleRows(table);
  const joined = Object.values(recipes).flatMap(sourcesOf);
  const columnsIn = (some: Cell[][]): Column[] =>
    columnsOf(table.header, some, given).filter(({ name }) => !joined.includes(name));
  const byRow = table === file ? ownColumns : columnsIn(rows);

  /** The index of the column that a flag names. A part of a joined time means the whole. */
  const named = (part: keyof typeof PARTS): number | undefined => {
    const name = given[part];
    if (name === undefined) return undefined;
    const whole = Object.keys(recipes).find((one) => sourcesOf(recipes[one]).map(foldName).includes(foldName(name)));
    const index = findColumn(table, whole ?? name);
    if (index === undefined) throw missingColumn(table, name, `Correct ${PARTS[part].flag}.`, []);
    return index;
  };
  const doubts: string[] = [];
  const choose = async (part: keyof typeof PARTS, columns: Column[], found: Candidates): Promise<Column> => {
    const { flag, holds } = PARTS[part];
    if (given[part] === undefined) {
      const { sure, doubt } = found;
      if (sure && doubt) doubts.push(`${doubt} So ${quote(sure.name)} is taken for ${holds}. ${flag} names another.`);
      return sure ?? askFor(part, found, table, ask);
    }
    const column = columns.find(({ index }) => index === named(part));
    const message = `${flag} names ${quote(given[part])}, which has another part already. Name another column.`;
    if (!column) throw new BywhenError('bad_usage', 'input', message);
    return column;
  };

  const namedEnd = named('deliveredAt');
  const ids = idCandidates(byRow.filter(({ index }) => index !== namedEnd));
  const hasNoId =
    given.id === undefined ? ids.all.length === 0 : given.id === 'none' && findColumn(table, 'none') === undefined;
  const id = hasNoId ? undefined : await choose('id', byRow, ids);
  let others = id ? columnsIn(mergeRows(rows, id)) : byRow;
  const take = <Taken extends Column | undefined>(column: Taken): Taken => {
    others = others.filter(({ index }) => index !== column?.index);
    return column;
  };
  /** The columns that are left, as they are in each order's first row for 0, or its last for -1. */
  const inRow = (events: EventRows | undefined, place: 0 | -1): Column[] => {
    const all = events ? columnsIn(events.orders.map((order) => rows[order.at(place) ?? 0])) : others;
    return all.filter((column) => others.some(({ index }) => index === column.index));
  };
  take(id);

  const mayBeLog = id && namedEnd === undefined && byRow.filter((column) => column.holdsTimes).length === 1;
  const log = mayBeLog ? findEventRows(byRow, id) : undefined;
  const logEnds = log && endsInLog(log, table.header, given);
  if (log && logEnds) {
    const placedAt = take(inRow(log, 0).find(({ index }) => index === log.at.index)) as Column;
    const status = take(inRow(log, -1).find(({ index }) => index === log.event.index));
    take(log.place);
    return { table, recipes, id, placedAt, deliveredAt: logEnds, status, events: log, others: inRow(log, 0), doubts };
  }

  const { nowMs = Infinity } = given;
  const starts = others.filter(({ index }) => index !== namedEnd);
  const flawOf = (column: Column): string | undefined => flawAsPlacement(column, others, id !== undefined, nowMs);
  const placedAt = take(await choose('placedAt', others, placedCandidates(starts, flawOf)));
  const end = take(await choose('deliveredAt', others, endCandidates(others, placedAt, nowMs)));
  const cancelledAt = take(cancelledAtColumn(others));
  const events = id && findEventRows(byRow, id, end.index);
  const status = take(statusColumn(inRow(events, -1), cancelledAt !== undefined));
  for (const column of [events?.event, events?.at, events?.place, events?.parcel]) take(column);
  others = inRow(events, 0);
  for (const column of others) column.looksPromised = promiseSign(column, [end, ...others]) !== undefined;
  const unit = holdsDurations(end) ? (given.durationUnit ?? (await unitOf(end, ask))) : undefined;
  const deliveredAt = unit ? endsAfter(placedAt, end, unit, table.header) : end;
  const all = unit ? { ...recipes, [deliveredAt.name]: { duration: end.name, unit } } : recipes;
  return { table, recipes: all, id, placedAt, deliveredAt, cancelledAt, status, events, others, doubts };
}
