import { Zone } from '../../../core/zone.js';
import { withEvents, withFacts } from '../../lifecycle.js';
import type { Order } from '../../order.js';
import { tidyReferences } from '../../references.js';
import { type OrderSchema, storedKinds } from '../../schema.js';
import { meansYes, Statuses } from '../../statuses.js';
import {
  ABSENT,
  type Column,
  categoryReading,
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
  /** Selects the ids of the orders that have one of the references or parcels in `$1`. Undefined if none has any. */
  idsByReference: string | undefined;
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
  const moreToShip = names.moreToShip ? textReading(column(names.moreToShip)) : ABSENT;
  const references = schema.references.map(column);
  const eventsTable =
    tables.eventsTable === undefined ? undefined : await UserTable.find(database, tables.eventsTable, 'events');
  const isOfEventsAlone = (name: string): boolean =>
    !table.optionalColumn(name) && eventsTable?.optionalColumn(name) !== undefined;
  const features = Object.entries(storedKinds(schema)).flatMap(([feature, kind]) =>
    isOfEventsAlone(feature) ? [] : { feature, ...featureReading(column(feature), kind, zone) },
  );
  const milestones = Object.entries(schema.milestones).map(([event, name]) => ({
    event,
    ...timeReading(column(name), zone, 'end'),
  }));
  const events = eventsTable ? mapEvents(eventsTable, id, schema, zone) : NO_EVENTS;
  const otherIds = references.map(categoryReading);
  const values = [placed, delivered, cancelled, status, moreToShip, ...features, ...milestones, ...otherIds].map(
    ({ sql }) => sql,
  );
  const searches = references.map(
    (one) => `SELECT ${quoted(id)}::text FROM ${table.sql} WHERE ${quoted(one)}::text = ANY ($1)`,
  );
  const select = (eventsSql: string): string =>
    `SELECT ${quoted(id)}::text, ${eventsSql}, ${values.join(', ')} FROM ${table.sql}`;
  const statuses = new Statuses(schema);

  const toOrder = (row: TextRow): Order | undefined => {
    const [idText, eventsText, placedText, deliveredText, cancelledText, statusText, moreText, ...texts] = row;
    const placedAtMs = read(placed, placedText);
    if (!idText || placedAtMs === undefined) return undefined;
    const deliveredAtMs = read(delivered, deliveredText) ?? null;
    const cancelledAtMs = read(cancelled, cancelledText) ?? null;
    const entries = features.map((reading, index) => [reading.feature, read(reading, texts[index])]);
    const reached = milestones.flatMap((reading, index) => {
      const atMs = read(reading, texts[features.length + index]);
      return atMs === undefined ? [] : { event: reading.event, atMs };
    });
    const reported = statuses.outcomeOf(read(status, statusText), deliveredAtMs, cancelledAtMs);
    const order: Order = {
      ...{ id: idText, placedAtMs, status: reported.status, deliveredAtMs, cancelledAtMs },
      features: Object.fromEntries(entries.filter(([, value]) => value !== undefined)),
    };
    if (meansYes(read(moreToShip, moreText))) order.moreToShip = true;
    const ids = tidyReferences(
      otherIds.flatMap((reading, index) => read(reading, texts[features.length + milestones.length + index]) ?? []),
    );
    if (ids) order.references = ids;
    return withEvents(withFacts(order, reported), [...reached, ...events.parse(eventsText)], statuses);
  };
  return {
    id,
    lookup: `${select(events.ofOneOrder)} WHERE ${quoted(id)} = ANY ($1)`,
    scan(filter?: { status: 'open' }): string {
      const wanted = filter && `WHERE ${mayHaveNoTime(column(names.deliveredAt))}`;
      const join = events.join(wanted && `FROM ${table.sql} ${wanted}`);
      return `${select(events.joined)} ${join} ${wanted ?? ''} ORDER BY ${quoted(id)}::text COLLATE "C"`;
    },
    idsByReference: searches.concat(events.idsByParcel ?? []).join(' UNION ') || undefined,
    toOrder,
  };
}
