import { Zone } from '../../../core/zone.js';
import { withEvents, withFacts } from '../../lifecycle.js';
import type { Order } from '../../order.js';
import { tidyReferences } from '../../references.js';
import { type OrderSchema, storedKinds } from '../../schema.js';
import { meansYes, Statuses } from '../../statuses.js';
import { type Column, mayHaveNoTime, quoted, SelectList, type TextRow } from './columns.js';
import type { Database } from './database.js';
import { mapEvents, NO_EVENTS } from './event-mapping.js';
import { UserTable } from './user-table.js';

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
  const eventsTable =
    tables.eventsTable === undefined ? undefined : await UserTable.find(database, tables.eventsTable, 'events');
  const named = (name?: string): Column | undefined => (name ? table.column(name) : undefined);
  const zone = Zone.named(schema.inputTimeZone ?? schema.timeZone);
  const names = schema.columns;
  const id = table.column(names.id);
  // The second value is the events, which a lookup and a scan select in different ways.
  const values = new SelectList(zone, [`${quoted(id)}::text`, 'NULL']);
  const placed = values.time(named(names.placedAt), 'start');
  const [delivered, cancelled] = [names.deliveredAt, names.cancelledAt].map((name) => values.time(named(name)));
  const [status, moreToShip, ...references] = [names.status, names.moreToShip, ...schema.references].map((name) =>
    values.category(named(name)),
  );
  const features = Object.entries(storedKinds(schema))
    .filter(([name]) => table.optionalColumn(name) || !eventsTable?.optionalColumn(name))
    .map(([name, kind]) => ({ name, read: values.feature(table.column(name), kind) }));
  const milestones = Object.entries(schema.milestones).map(([event, name]) => ({
    event,
    read: values.time(named(name)),
  }));
  const events = eventsTable ? mapEvents(eventsTable, id, schema, zone) : NO_EVENTS;
  const searches = schema.references.map(
    (name) => `SELECT ${quoted(id)}::text FROM ${table.sql} WHERE ${quoted(table.column(name))}::text = ANY ($1)`,
  );
  const select = (eventsSql: string): string => `SELECT ${values.sql.with(1, eventsSql)} FROM ${table.sql}`;
  const statuses = new Statuses(schema);

  const toOrder = (row: TextRow): Order | undefined => {
    const placedAtMs = placed(row);
    if (!row[0] || placedAtMs === undefined) return undefined;
    const reported = statuses.outcomeOf(status(row), delivered(row) ?? null, cancelled(row) ?? null);
    const entries = features.map(({ name, read }) => [name, read(row)]).filter(([, value]) => value !== undefined);
    const reached = milestones.flatMap(({ event, read }) => {
      const atMs = read(row);
      return atMs === undefined ? [] : { event, atMs };
    });
    const order: Order = { ...reported, id: row[0], placedAtMs, features: Object.fromEntries(entries) };
    order.moreToShip = meansYes(moreToShip(row)) || undefined;
    order.references = tidyReferences(references.flatMap((read) => read(row) ?? []));
    return withEvents(withFacts(order, reported), [...reached, ...events.parse(row[1])], statuses);
  };
  return {
    id,
    lookup: `${select(events.ofOneOrder)} WHERE ${quoted(id)} = ANY ($1)`,
    scan(filter?: { status: 'open' }): string {
      const wanted = filter && `WHERE ${mayHaveNoTime(table.column(names.deliveredAt))}`;
      const join = events.join(wanted && `FROM ${table.sql} ${wanted}`);
      return `${select(events.joined)} ${join} ${wanted ?? ''} ORDER BY ${quoted(id)}::text COLLATE "C"`;
    },
    idsByReference: searches.concat(events.idsByParcel ?? []).join(' UNION ') || undefined,
    toOrder,
  };
}
