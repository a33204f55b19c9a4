import type { Field } from './field.js';
import type { Problem } from './row-reader.js';
import { RowWidths } from './row-widths.js';
import { type FormSettings, settleField } from './settle-field.js';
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

interface Observer {
  survey(row: Row): void;
}

/** Shows every row to the fields and the observers, and counts them. */
export async function surveyTable(table: Table, fields: Field[], observers: Observer[]): Promise<number> {
  const surveyed = fields.filter(({ kind }) => kind !== 'category');
  let rowCount = 0;
  let line = 0;
  const place = (): string => `${table.unit} ${line}`;
  for await (const rows of table.rows(fields.map(({ index }) => index))) {
    rowCount += rows.length;
    for (const row of rows) {
      line = row.line;
      for (const observer of observers) observer.survey(row);
      if (!row.fault) for (const field of surveyed) field.survey(row.cells, place);
    }
  }
  return rowCount;
}

/** The first pass, after which each column's form is known. `notes` say what had to be assumed. */
export async function surveyAndSettle(
  table: Table,
  fields: Field[],
  settings: FormSettings,
  observers: Observer[],
): Promise<{ widths: RowWidths; rowCount: number; notes: string[] }> {
  const widths = new RowWidths(table.header);
  const rowCount = await surveyTable(table, fields, [widths, ...observers]);
  const notes = fields.flatMap((field) => settleField(field, fields, table, settings) ?? []);
  if (widths.padsShortRows) notes.push('Some rows have fewer cells than the header. The rest are read as empty.');
  return { widths, rowCount, notes: [...table.notes, ...notes] };
}
