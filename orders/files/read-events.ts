import type { EventOfOrder } from '../events.js';
import { Statuses } from '../statuses.js';
import { Problem } from './field.js';
import { EventFields } from './fields.js';
import { indexesOf, type ReadListener, surveyAndSettle } from './read-table.js';
import type { FileSchema } from './settings.js';
import type { Table } from './table.js';

/** A table's events as they stand in it: unsorted, perhaps repeated, and with those that close an order. */
export async function* readEvents(
  table: Table,
  schema: FileSchema,
  listener: ReadListener,
  nowMs: number,
): AsyncIterable<EventOfOrder[]> {
  const fields = new EventFields(table, schema);
  const checkCells = await surveyAndSettle(table, fields.all, schema, listener);
  const statuses = new Statuses(schema);
  for await (const rows of table.rows(indexesOf(fields.all))) {
    const events: EventOfOrder[] = [];
    for (const row of rows) {
      try {
        checkCells(row);
        const orderId = fields.id?.id(row) ?? '';
        if (!orderId && !fields.parcel?.content(row)) (fields.id ?? fields.parcel)?.fail(row, 'empty');
        const event = fields.eventIn(row);
        if (statuses.afterEvent(event.event) !== 'open') fields.at.checkHasCome(row, event.atMs, nowMs);
        events.push({ orderId, event });
      } catch (problem) {
        if (!(problem instanceof Problem)) throw problem;
        listener.rejected(problem);
      }
    }
    if (events.length > 0) yield events;
  }
}
