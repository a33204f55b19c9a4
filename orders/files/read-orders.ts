import type { Order } from '../order.js';
import { Statuses } from '../statuses.js';
import { type Field, findFields, type OrderFields } from './fields.js';
import { LineItems } from './line-items.js';
import { buildOrder } from './order-builder.js';
import { type ReadListener, surveyAndSettle } from './read-table.js';
import { type Problem, RowReader } from './row-reader.js';
import type { FileSchema } from './settings.js';
import type { Row, Table } from './table.js';

const FOOTER =
  /^(?:(?:grand |sub)?(?:totals?|totaal|totale|sum|summe|gesamt)|\(?\d+ (?:rows?|records?)|(?:report )?(?:generated|exported)|end of report|seller id)\b/i;

function allFields({ features, milestones, ...others }: OrderFields): Field[] {
  const all = [...Object.values(others), ...features, ...milestones.map(({ field }) => field)];
  return all.filter((field) => field !== undefined);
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

/** A table's orders: each once, with its line items merged, in the order of their first rows. */
export async function* readOrders(
  table: Table,
  schema: FileSchema,
  needsOutcomes: boolean,
  listener: ReadListener,
): AsyncIterable<Order[]> {
  const fields = findFields(table, schema, needsOutcomes);
  const all = allFields(fields);
  const lineItems = new LineItems(fields.id);
  try {
    const { widths, notes, rowCount } = await surveyAndSettle(table, all, schema, [lineItems]);
    listener.surveyed(rowCount, notes);
    const statuses = new Statuses(schema);
    for await (const groups of lineItems.groups(table.rows(all.map(({ index }) => index)))) {
      const orders: Order[] = [];
      for (const rows of groups) {
        const reader = new RowReader(rows, widths);
        const order = buildOrder(reader, fields, statuses);
        if (order) orders.push(order);
        else if (isFooter(rows[0], fields)) for (const row of rows) listener.skipped(row);
        else if (reader.problem) reject(rows, reader.problem, listener);
      }
      if (orders.length > 0) yield orders;
    }
  } finally {
    lineItems.close();
  }
}
