import type { Order } from '../order.js';
import { Statuses } from '../statuses.js';
import { Continuations } from './continuations.js';
import { Problem } from './field.js';
import { type Needs, OrderFields } from './fields.js';
import { LineItems } from './line-items.js';
import { OrderBuilder } from './order-builder.js';
import { indexesOf, type ReadListener, surveyAndSettle } from './read-table.js';
import { ReusedIds } from './reused-ids.js';
import type { FileSchema } from './settings.js';
import type { Row, Table } from './table.js';
import { WaitsByForm } from './waits-by-form.js';

/** One bad row leaves out its whole order, which the other rows alone might show as open. */
const BY_ANOTHER = 'part of an order with a bad row';
const FOOTER =
  /^(?:(?:grand |sub)?(?:totals?|totaal|totale|sum|summe|gesamt)|\(?\d+ (?:rows?|records?)|(?:report )?(?:generated|exported)|end of report|seller id)\b/i;

/** A report's totals and closing words are no orders, and no mistakes either. */
function isFooter({ cells }: Row, table: Table, fields: OrderFields): boolean {
  const text = cells.slice(table.computedCount).join(' ').trim();
  return FOOTER.test(text) && !/\d/.test(String(cells[(fields.placedAt ?? fields.id).index] ?? ''));
}

/** A table's orders: each once, with its line items merged, in the order of their first rows. */
export async function* readOrders(
  file: Table,
  schema: FileSchema,
  needs: Needs,
  listener: ReadListener,
  nowMs: number,
): AsyncIterable<Order[]> {
  const fields = new OrderFields(file, schema, needs);
  const { id, placedAt, deliveredAt, cancelledAt, status, milestones, all } = fields;
  const table = file.withLinesOf?.(indexesOf([deliveredAt, cancelledAt, status])) ?? file;
  const progress = indexesOf([deliveredAt, cancelledAt, ...milestones.map(({ field }) => field)]);
  const continuations = new Continuations(table.header.length, (placedAt ?? id).index, progress);
  const builder = new OrderBuilder(fields, new Statuses(schema), continuations, nowMs);
  const waits = [placedAt, deliveredAt].flatMap((field) =>
    field && placedAt ? new WaitsByForm(field, table.unit) : [],
  );
  const reused = new ReusedIds(fields);
  const lineItems = new LineItems(id);
  const survey = (row: Row): void => continuations.survey(row, lineItems.survey(row));
  try {
    const checkCells = await surveyAndSettle(table, all, schema, listener, survey);
    const read = (rows: Row[], orders: Order[]): void => {
      try {
        for (const row of rows) checkCells(row);
        const order = builder.build(rows);
        orders.push(order);
        for (const column of waits) column.add(rows, order);
      } catch (problem) {
        if (!(problem instanceof Problem)) throw problem;
        if (isFooter(rows[0], table, fields)) for (const row of rows) listener.skipped(row);
        else for (const row of rows) listener.rejected(row === problem.row ? problem : { row, cause: BY_ANOTHER });
      }
    };
    for await (const groups of lineItems.groups(table.rows(indexesOf(all)))) {
      const orders: Order[] = [];
      for (const group of groups) for (const rows of reused.split(group)) read(rows, orders);
      if (orders.length > 0) yield orders;
    }
    const warnings = [...waits, reused].flatMap(({ warning }) => warning ?? []);
    listener.finished(builder.splitOrders, warnings);
  } finally {
    lineItems.strays.close();
  }
}
