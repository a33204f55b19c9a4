import type { ImportedOrder } from '../order.js';
import { Statuses } from '../statuses.js';
import { Checksums, type KnownRows } from './checksums.js';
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

/** A table's orders: each once, with its line items merged, in the order of their first rows; less the `known` ones. */
export async function* readOrders(
  file: Table,
  schema: FileSchema,
  needs: Needs,
  listener: ReadListener,
  nowMs: number,
  known?: KnownRows,
): AsyncIterable<ImportedOrder[]> {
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
    // Forms are compared by the waits of all their orders, so none of those can be passed over.
    const mayPassOver = known && !waits.some(({ hasSeveralForms }) => hasSeveralForms);
    const checksums = mayPassOver ? new Checksums(fields, continuations, schema, known) : undefined;
    const read = (rows: Row[], stored: number | null, orders: ImportedOrder[]): void => {
      try {
        for (const row of rows) checkCells(row);
        const order = checksums ? checksums.unlessStored(rows, stored, builder) : builder.build(rows);
        if (!order) return;
        orders.push(order);
        for (const column of waits) column.add(rows, order);
      } catch (problem) {
        if (!(problem instanceof Problem)) throw problem;
        if (isFooter(rows[0], table, fields)) for (const row of rows) listener.skipped(row);
        else for (const row of rows) listener.rejected(row === problem.row ? problem : { row, cause: BY_ANOTHER });
      }
    };
    // The store looks up one batch while the next is read from the file.
    let last: { groups: Row[][]; stored?: Promise<(number | null)[]> } = { groups: [] };
    const readLast = async (next: Row[][]): Promise<ImportedOrder[]> => {
      const { groups, stored: pending } = last;
      last = { groups: next, stored: checksums?.storedFor(next) };
      const stored = await pending;
      const orders: ImportedOrder[] = [];
      for (let at = 0; at < groups.length; at++) read(groups[at], stored?.[at] ?? null, orders);
      return orders;
    };
    for await (const groups of lineItems.groups(table.rows(indexesOf(all)))) {
      const split: Row[][] = [];
      for (const group of groups) for (const rows of reused.split(group)) split.push(rows);
      const orders = await readLast(split);
      if (orders.length > 0) yield orders;
    }
    const orders = await readLast([]);
    if (orders.length > 0) yield orders;
    const warnings = [...waits, reused].flatMap(({ warning }) => warning ?? []);
    listener.finished(builder.splitOrders, warnings);
  } finally {
    lineItems.strays.close();
  }
}
