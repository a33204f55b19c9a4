import { type Field, Problem } from './field.js';
import type { FormSettings } from './settings.js';
import type { Row, Table } from './table.js';

/** Hears what reading a table finds, besides its orders or events. */
export interface ReadListener {
  /** Called once, before the first order, with what had to be assumed. */
  surveyed(rowCount: number, notes: string[]): void;
  rejected(problem: Problem): void;
  /** A row that is not meant as an order. */
  skipped(row: Row): void;
  /** Called once, after the last order, with what only the orders could show. */
  finished(splitOrders: number, warnings: string[]): void;
}

export function indexesOf(fields: (Field | undefined)[]): number[] {
  return fields.flatMap((field) => field?.index ?? []);
}

/** Shows every row to the fields, and to `observe`. */
export async function surveyTable(table: Table, fields: Field[], observe?: (row: Row) => void): Promise<void> {
  const surveyed = fields.filter(({ kind }) => kind !== 'category');
  let line = 0;
  const place = (): string => `${table.unit} ${line}`;
  for await (const rows of table.rows(indexesOf(fields))) {
    for (const row of rows) {
      line = row.line;
      observe?.(row);
      if (!row.fault) for (const field of surveyed) field.survey(row, place);
    }
  }
}

/**
 * The first pass, after which each column's form is known. Gives a check for rows that have lost or gained a cell. It
 * lets a writer's habits pass: some leave out the empty cells at a row's end, and some end each row with a delimiter.
 */
export async function surveyAndSettle(
  table: Table,
  fields: Field[],
  settings: FormSettings,
  listener: ReadListener,
  observe?: (row: Row) => void,
): Promise<(row: Row) => void> {
  const width = table.header.length;
  const namedWidth = table.header.findLastIndex(Boolean) + 1;
  const counts = { all: 0, short: 0, long: 0, endingEmpty: 0 };
  await surveyTable(table, fields, (row) => {
    observe?.(row);
    counts.all++;
    if (row.cells.length < namedWidth) counts.short++;
    else if (row.cells.length > width) counts.long++;
    else if (row.cells[namedWidth - 1] === '') counts.endingEmpty++;
  });
  const notes = fields.flatMap((field) => field.settle(fields, table, settings) ?? []);
  const mayBeShort = counts.endingEmpty === 0 && (counts.short >= 3 || counts.short > counts.all / 10);
  if (mayBeShort) notes.push('Some rows have fewer cells than the header. The rest are read as empty.');
  listener.surveyed(counts.all, [...table.notes, ...notes]);
  return (row) => {
    const { cells, fault } = row;
    if (fault || (cells.length < namedWidth && !mayBeShort))
      throw new Problem(row, fault ?? 'fewer cells than the header');
    if (cells.length > width && (counts.long <= counts.all / 2 || cells.slice(width).join('').trim() !== ''))
      throw new Problem(row, 'more cells than the header');
  };
}
