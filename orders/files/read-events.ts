import type { EventOfOrder } from '../events.js';
import { Statuses } from '../statuses.js';
import type { Field } from './field.js';
import { findEventFields, listEventFields } from './fields.js';
import { type ReadListener, surveyAndSettle } from './read-table.js';
import { RowReader } from './row-reader.js';
import type { FileSchema } from './settings.js';
import type { Table } from './table.js';

/** A table's events as they stand in it: unsorted, perhaps repeated, and with those that close an order. */
export async function* readEvents(
  table: Table,
  schema: FileSchema,
  listener: ReadListener,
  nowMs: number,
): AsyncIterable<EventOfOrder[]> {
  const fields = findEventFields(table, schema);
  const all = listEventFields(fields);
  const { widths, notes, rowCount } = await surveyAndSettle(table, all, schema, []);
  listener.surveyed(rowCount, notes);
  const statuses = new Statuses(schema);
  for await (const rows of table.rows(all.map(({ index }) => index))) {
    const events: EventOfOrder[] = [];
    for (const row of rows) {
      const reader = new RowReader([row], widths);
      const isByParcel = fields.id?.content(row.cells) === undefined && fields.parcel?.content(row.cells) !== undefined;
      const orderId = isByParcel ? '' : reader.id((fields.id ?? fields.parcel) as Field);
      const event = reader.event(fields, row, schema.deadline);
      if (event && statuses.afterEvent(event.event) !== 'open') reader.checkHasCome(fields.at, row, event.atMs, nowMs);
      if (reader.problem) listener.rejected(reader.problem);
      else if (event) events.push({ orderId, event });
    }
    if (events.length > 0) yield events;
  }
}
