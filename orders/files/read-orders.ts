import type { Order } from '../order.js';
import { Statuses } from '../statuses.js';
import { type Field, findFields, type OrderFields, settleField } from './fields.js';
import { LineItems } from './line-items.js';
import { OrderBuilder, type Problem } from './order-builder.js';
import { RowWidths } from './row-widths.js';
import type { FileSchema } from './settings.js';
import type { Row, Table } from './table.js';

/** Hears what reading a table finds, besides its orders. */
export interface ReadListener {
  /** Called once, before the first order, with what had to be assumed. */
  surveyed(rowCount: number, notes: string[]): void;
  rejected(problem: Problem): void;
  /** A row that is not meant as an order. */
  skipped(row: Row): void;
}

const FOOTER =
  /^(?:(?:grand |sub)?(?:totals?|totaal|totale|sum|summe|gesamt)|\(?\d+ (?:rows?|records?)|(?:report )?(?:generated|exported)|end of report|seller id)\b/i;

function allFields({ features, ...others }: OrderFields): Field[] {
  return [...Object.values(others).filter((field) => field !== undefined), ...features];
}

/** The first pass, after which each column's form is known. */
export async function surveyTable(
  table: Table,
  fields: Field[],
  observers: { survey(row: Row): void }[],
): Promise<number> {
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

/** A report's totals and closing words are no orders, and no mistakes either. */
function isFooter({ cells }: Row, fields: OrderFields): boolean {
  return FOOTER.test(cells.join(' ').trim()) && !/\d/.test(String(cells[fields.placedAt.index] ?? ''));
}

/** One bad row leaves out its whole order, which the other rows alone might show as open. */
function reject(rows: Row[], problem: Problem, listener: ReadListener): void {
  for (const row of rows)
    listener.rejected(row === problem.row ? problem : { row, cause: 'part of an order with a bad row' });
}

function brokenRow(rows: Row[], widths: RowWidths): Problem | undefined {
  for (const row of rows) {
    const cause = widths.faultOf(row);
    if (cause) return { row, cause };
  }
  return undefined;
}

/** A table's orders: each once, with its line items merged, in the order of their first rows. */
export async function* readOrders(
  table: Table,
  schema: FileSchema,
  needsOutcomes: boolean,
  listener: ReadListener,
): AsyncIterable<Order[]> {
  const fields = findFields(table, schema, needsOutcomes);
  const all = allFields(fields);
  const widths = new RowWidths(table.header);
  const lineItems = new LineItems(fields.id);
  try {
    const rowCount = await surveyTable(table, all, [widths, lineItems]);
    const notes = all.flatMap((field) => settleField(field, all, table, schema) ?? []);
    if (widths.padsShortRows) notes.push('Some rows have fewer cells than the header. The rest are read as empty.');
    listener.surveyed(rowCount, [...table.notes, ...notes]);

    const builder = new OrderBuilder(fields, new Statuses(schema));
    for await (const groups of lineItems.groups(table.rows(all.map(({ index }) => index)))) {
      const orders: Order[] = [];
      for (const rows of groups) {
        const result = brokenRow(rows, widths) ?? builder.build(rows);
        if (!('cause' in result)) orders.push(result);
        else if (isFooter(rows[0], fields)) for (const row of rows) listener.skipped(row);
        else reject(rows, result, listener);
      }
      if (orders.length > 0) yield orders;
    }
  } finally {
    lineItems.close();
  }
}
