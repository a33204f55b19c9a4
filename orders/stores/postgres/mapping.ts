import { Zone } from '../../../core/zone.js';
import { withEvents } from '../../events.js';
import type { Order } from '../../order.js';
import { type OrderSchema, storedKinds } from '../../schema.js';
import { Statuses } from '../../statuses.js';
import {
  ABSENT,
  type Column,
  featureReading,
  mayHaveNoTime,
  quoted,
  read,
  textReading,
  timeReading,
} from './columns.js';
import type { Database } from './database.js';
import { mapEvents, NO_EVENTS } from './event-mapping.js';
import { UserTable } from './user-table.js';

export type TextRow = (string | null)[];

export interface TableNames {
  table: string;
  eventsTable?: string;
}

/** How the rows of a user's tables become orders. The first value of each statement is the id as text. */
export interface Mapping {
  id: Column;
  /** Selects the orders whose ids are in `$1`. The column is not cast, so its index is used. */
  lookup: string;
  /** Selects all orders, or with `filter` every open one and few others. */
  scan(filter?: { status: 'open' }): string;
  /** Undefined for a row with no id or no placement time. */
  toOrder(row: TextRow): Order | undefined;
}

/** Checks the tables against the configuration, and prepares to read them. */
export async function mapTables(database: Database, tables: TableNames, schema: OrderSchema): Promise<Mapping> {
  const table = await UserTable.find(database, tables.table, 'orders');
  const column = (name: string): Column => table.column(name);
  const zone = Zone.named(schema.inputTimeZone ?? schema.timeZone);
  const names = schema.columns;
  const id = column(names.id);
  const placed = timeReading(column(names.placedAt), zone, 'start');
  const delivered = timeReading(column(names.deliveredAt), zone, 'end');
  const cancelled = names.cancelledAt ? timeReading(column(names.cancelledAt), zone, 'end') : ABSENT;
  const status = names.status ? textReading(column(names.status)) : ABSENT;
  const features = Object.entries(storedKinds(schema)).map(([feature, kind]) => ({
    feature,
    ...featureReading(column(feature), kind, zone),
  }));
  const milestones = Object.entries(schema.milestones).map(([event, name]) => ({
    event,
    ...timeReading(column(name), zone, 'end'),
  }));
  const events =
    tables.eventsTable === undefined
      ? NO_EVENTS
      : mapEvents(await UserTable.find(database, tables.eventsTable, 'events'), id, schema.eventColumns, zone);
  const values = [placed, delivered, cancelled, status, ...features, ...milestones].map(({ sql }) => sql);
  const select = (eventsSql: string): string =>
    `SELECT ${quoted(id)}::text, ${eventsSql}, ${values.join(', ')} FROM ${table.sql}`;
  const statuses = new Statuses(schema);

  const toOrder = (row: TextRow): Order | undefined => {
    const [idText, eventsText, placedText, deliveredText, cancelledText, statusText, ...texts] = row;
    const placedAtMs = read(placed, placedText);
    if (!idText || placedAtMs === undefined) return undefined;
    const deliveredAtMs = read(delivered, deliveredText) ?? null;
    const cancelledAtMs = read(cancelled, cancelledText) ?? null;
    const entries = features.map((reading, index) => [reading.feature, read(reading, texts[index])]);
    const reached = milestones.flatMap((reading, index) => {
      const atMs = read(reading, texts[features.length + index]);
      return atMs === undefined ? [] : { event: reading.event, atMs };
    });
    const order: Order = {
      id: idText,
      placedAtMs,
      status: statuses.of(read(status, statusText), deliveredAtMs, cancelledAtMs),
      deliveredAtMs,
      cancelledAtMs,
      features: Object.fromEntries(entries.filter(([, value]) => value !== undefined)),
    };
    return withEvents(order, [...reached, ...events.parse(eventsText)], statuses);
  };
  return {
    id,
    lookup: `${select(events.ofOneOrder)} WHERE ${quoted(id)} = ANY ($1)`,
    scan(filter?: { status: 'open' }): string {
      const wanted = filter && `WHERE ${mayHaveNoTime(column(names.deliveredAt))}`;
      const join = events.join(wanted && `FROM ${table.sql} ${wanted}`);
      return `${select(events.joined)} ${join} ${wanted ?? ''} ORDER BY ${quoted(id)}::text COLLATE "C"`;
    },
    toOrder,
  };
}
