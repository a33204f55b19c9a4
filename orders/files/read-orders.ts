import type { Order } from '../order.js';
import { Statuses } from '../statuses.js';
import { Continuations } from './continuations.js';
import { findFields, listFields, type Needs, type OrderFields } from './fields.js';
import { LineItems } from './line-items.js';
import { OrderBuilder } from './order-builder.js';
import { type ReadListener, surveyAndSettle } from './read-table.js';
import { ReusedIds } from './reused-ids.js';
import { type Problem, RowReader } from './row-reader.js';
import type { FileSchema } from './settings.js';
import type { Row, Table } from './table.js';
import { WaitsByForm } from './waits-by-form.js';

const FOOTER =
  /^(?:(?:grand |sub)?(?:totals?|totaal|totale|sum|summe|gesamt)|\(?\d+ (?:rows?|records?)|(?:report )?(?:generated|exported)|end of report|seller id)\b/i;

/** A report's totals and closing words are no orders, and no mistakes either. */
function isFooter({ cells }: Row, table: Table, fields: OrderFields): boolean {
  const text = cells.slice(table.computedCount).join(' ').trim();
  return FOOTER.test(text) && !/\d/.test(String(cells[(fields.placedAt ?? fields.id).index] ?? ''));
}

/** One bad row leaves out its whole order, which the other rows alone might show as open. */
function reject(rows: Row[], problem: Problem, listener: ReadListener): void {
  for (const row of rows)
    listener.rejected(row === problem.row ? problem : { row, cause: 'part of an order with a bad row' });
}

/** A table's orders: each once, with its line items merged, in the order of their first rows. */
export async function* readOrders(
  file: Table,
  schema: FileSchema,
  needs: Needs,
  listener: ReadListener,
  nowMs: number,
): AsyncIterable<Order[]> {
  const fields = findFields(file, schema, needs);
  const { placedAt, deliveredAt, cancelledAt, milestones } = fields;
  const outcomes = [deliveredAt, cancelledAt, fields.status].flatMap((field) => field?.index ?? []);
  const table = file.withLinesOf?.(outcomes) ?? file;
  const all = listFields(fields);
  const progress = [deliveredAt, cancelledAt, ...milestones.map(({ field }) => field)].flatMap(
    (field) => field?.index ?? [],
  );
  const continuations = new Continuations(table.header.length, (placedAt ?? fields.id).index, progress);
  const builder = new OrderBuilder(fields, new Statuses(schema), continuations, nowMs, needs.columns === 'id');
  const waits = (placedAt ? [placedAt, deliveredAt] : []).flatMap((field) =>
    field ? new WaitsByForm(field, table.unit) : [],
  );
  const reused = new ReusedIds(fields);
  const lineItems = new LineItems(fields.id);
  try {
    const survey = (row: Row): void => continuations.survey(row, lineItems.survey(row));
    const { widths, notes, rowCount } = await surveyAndSettle(table, all, schema, [{ survey }]);
    listener.surveyed(rowCount, notes);
    for await (const groups of lineItems.groups(table.rows(all.map(({ index }) => index)))) {
      const orders: Order[] = [];
      for (const rows of groups.flatMap((group) => reused.split(group))) {
        const reader = new RowReader(rows, widths);
        const order = builder.build(reader);
        if (order) {
          orders.push(order);
          for (const column of waits) column.add(rows, order);
        } else if (isFooter(rows[0], table, fields)) for (const row of rows) listener.skipped(row);
        else if (reader.problem) reject(rows, reader.problem, listener);
      }
      if (orders.length > 0) yield orders;
    }
    listener.finished(
      builder.splitOrders,
      [...waits, reused].flatMap(({ warning }) => warning ?? []),
    );
  } finally {
    lineItems.close();
  }
}
