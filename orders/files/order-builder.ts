import { MAX_EVENT_NAME_LENGTH, MAX_PLACE_LENGTH, withEvents } from '../events.js';
import { type Features, MAX_ID_LENGTH, type Order, type OrderEvent } from '../order.js';
import type { Statuses } from '../statuses.js';
import type { EventFields, Field, OrderFields } from './fields.js';
import { detached, type RowReader } from './row-reader.js';
import type { Cell, Row } from './table.js';
import { looksRounded } from './values/cells.js';

/** Many orders would be merged under one such id. */
function isRounded(id: Cell): boolean {
  return typeof id === 'number' ? id > Number.MAX_SAFE_INTEGER : looksRounded(id);
}

export function readId(reader: RowReader, field: Field): string {
  const [row] = reader.rows;
  const id = String(reader.value(field, reader.rows, undefined, MAX_ID_LENGTH) ?? '');
  if (id === '') reader.fail(row, 'empty', field);
  else if (isRounded(row.cells[field.index]))
    reader.fail(row, 'rounded, as by a spreadsheet; export it as text', field);
  return detached(id);
}

export function readEvent(reader: RowReader, row: Row, fields: EventFields): OrderEvent | undefined {
  const event = reader.category(fields.event, [row], MAX_EVENT_NAME_LENGTH) || reader.fail(row, 'empty', fields.event);
  // Read as a time after placement, so that a date alone is the end of its day.
  const atMs = reader.time(fields.at, [row], -Infinity) ?? reader.fail(row, 'empty', fields.at);
  const place = reader.category(fields.place, [row], MAX_PLACE_LENGTH);
  if (event === undefined || atMs === undefined) return undefined;
  return place ? { event, atMs, place } : { event, atMs };
}

/** Makes one order of its rows, from each column's first filled value. Undefined if the reader met a problem. */
export function buildOrder(reader: RowReader, fields: OrderFields, statuses: Statuses): Order | undefined {
  const { rows } = reader;
  const id = readId(reader, fields.id);
  const placedAtMs = reader.time(fields.placedAt, rows);
  if (placedAtMs === undefined) return reader.fail(rows[0], 'empty', fields.placedAt);
  const deliveredAtMs = reader.time(fields.deliveredAt, rows, placedAtMs) ?? null;
  const cancelledAtMs = reader.time(fields.cancelledAt, rows, placedAtMs) ?? null;
  const own = reader.value(fields.ownStatus, rows);
  const status =
    own === 'open' || own === 'delivered' || own === 'cancelled'
      ? own
      : statuses.of(reader.value(fields.status, rows)?.toString(), deliveredAtMs, cancelledAtMs);
  const features: Features = {};
  for (const field of fields.features) {
    const value = field.kind === 'category' ? reader.category(field, rows) : reader.value(field, rows, placedAtMs);
    if (value !== undefined) features[field.name] = value;
  }
  const events = fields.milestones.flatMap(({ event, field }) => {
    const atMs = reader.time(field, rows, placedAtMs);
    return atMs === undefined ? [] : { event, atMs };
  });
  if (reader.problem) return undefined;
  return withEvents({ id, placedAtMs, status, deliveredAtMs, cancelledAtMs, features }, events, statuses);
}
