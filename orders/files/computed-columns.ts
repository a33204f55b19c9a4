import { createHash } from 'node:crypto';
import { z } from 'zod';
import { DAY_MS, SECOND_MS } from '../../core/spans.js';
import { plainCategory } from '../order.js';
import { findColumn } from './columns.js';
import { IdIndex } from './id-index.js';
import type { Cell, Row, Table } from './table.js';
import { textOf, timeOf } from './values/cells.js';
import { DURATION_UNITS, unitNamed } from './values/durations.js';
import { fullYear, timeParts } from './values/time-parts.js';

/** A workbook keeps a time of day as a time on its day zero, or as a fraction of a day. */
const DAY_ZERO = /^(?:1899-12-3[01]|1900-01-01|1904-01-01|1970-01-01)[T ]/;

const column = z.string().trim().min(1);

/** How to work out a column that a file lacks from those that it has. */
export const recipeSchema = z.union(
  [
    z.strictObject({ date: column, clock: column }),
    z.strictObject({ year: column, month: column, day: column, clock: column.optional() }),
    z
      .strictObject({ duration: column, unit: z.enum(DURATION_UNITS).optional() })
      .refine(({ duration, unit }) => unit ?? unitNamed(duration), `give its "unit": ${DURATION_UNITS.join(', ')}`),
    z.strictObject({ idFrom: z.array(column).min(1) }),
  ],
  `expected {date, clock}, {year, month, day}, {idFrom} or {duration, unit}, in ${DURATION_UNITS.join(', ')}`,
);

type Recipe = z.output<typeof recipeSchema>;
export type Recipes = Record<string, Recipe>;

export function sourcesOf(recipe: Recipe): string[] {
  if ('idFrom' in recipe) return recipe.idFrom;
  if ('duration' in recipe) return [recipe.duration];
  const date = 'date' in recipe ? [recipe.date] : [recipe.year, recipe.month, recipe.day];
  return recipe.clock === undefined ? date : [...date, recipe.clock];
}

/** A time of day as text; undefined if the cell has none. */
export function clockOf(cell: Cell | undefined): string | undefined {
  if (typeof cell === 'number' && cell >= 0 && cell < 1) {
    return new Date(Math.round((cell * DAY_MS) / SECOND_MS) * SECOND_MS).toISOString().slice(11, 19);
  }
  const text = String(cell ?? '').trim();
  return /\d/.test(text) ? text.replace(DAY_ZERO, '') : undefined;
}

/** What is no date is passed on as it is, to be reported or to be taken for "not yet". */
function dateWithClock([dateCell, clockCell]: Cell[]): string {
  const text = timeOf(dateCell) ?? '';
  const parts = timeParts(text);
  if (!parts) return text;
  const date = parts.date.map((part) => String(part).padStart(2, '0')).join(parts.isOrdered ? '-' : '/');
  return `${parts.lacksYear ? text : date} ${clockOf(clockCell) ?? ''}`.trim();
}

/** The month may be a name. */
function dateOfParts(cells: Cell[]): string {
  const [year, month, day] = cells.map((cell) => plainCategory(timeOf(cell) ?? ''));
  if (!/\d/.test(year + month + day)) return year;
  return [/^\d\d$/.test(year) ? fullYear(Number(year)) : year, month, day].map((part) => part || '?').join('-');
}

/** Makes a cell from those of `sourcesOf`, row after row. */
function cellMaker(recipe: Recipe): (cells: Cell[]) => Cell {
  if ('date' in recipe) return dateWithClock;
  if ('year' in recipe) return (cells) => dateWithClock([dateOfParts(cells), cells[3]]);
  // The same cells give the same id in any file. Rows that are alike in all of them are numbered as they come.
  const counts = new IdIndex();
  return (cells) => {
    const digest = createHash('sha256').update(JSON.stringify(cells.map(textOf)));
    const id = `row-${digest.digest('hex').slice(0, 16)}`;
    const count = counts.add(id, 1);
    return count === 1 ? id : `${id}-${count}`;
  };
}

/**
 * The table with each column that it lacks and has the makings of. They stand first, so that a row which is too short
 * or too long still shows it. A duration is left to its `Field`, which knows when the order was placed.
 */
export function withComputedColumns(table: Table, recipes: Recipes = {}): Table {
  const added = Object.entries(recipes).flatMap(([name, recipe]) => {
    if ('duration' in recipe || findColumn(table, name) !== undefined) return [];
    const indexes = sourcesOf(recipe).map((source) => findColumn(table, source));
    return indexes.every((index) => index !== undefined) ? { name, recipe, indexes } : [];
  });
  if (added.length === 0) return table;
  const ownIndexes = (indexes: number[]): number[] =>
    indexes.flatMap((index) => added[index]?.indexes ?? index - added.length);
  return {
    ...table,
    header: [...added.map(({ name }) => name), ...table.header],
    computedCount: added.length + (table.computedCount ?? 0),
    // Made-up ids would tell an order's lines apart.
    withLinesOf:
      added.some(({ recipe }) => 'idFrom' in recipe) || !table.withLinesOf
        ? undefined
        : (indexes) => withComputedColumns(table.withLinesOf?.(ownIndexes(indexes)) ?? table, recipes),
    async *rows(needed?: number[]): AsyncIterable<Row[]> {
      const makers = added.map(({ recipe }) => cellMaker(recipe));
      const computed = ({ cells }: Row): Cell[] =>
        added.map(({ indexes }, at) => makers[at](indexes.map((index) => cells[index])));
      for await (const rows of table.rows(needed && ownIndexes(needed))) {
        yield rows.map((row) => ({ ...row, cells: [...computed(row), ...row.cells] }));
      }
    },
  };
}
