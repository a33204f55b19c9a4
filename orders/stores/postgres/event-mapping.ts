import type { Zone } from '../../../core/zone.js';
import { eventOf } from '../../events.js';
import type { OrderEvent } from '../../order.js';
import { type OrderSchema, storedKinds } from '../../schema.js';
import { type Column, comparable, quoted, SelectList, type TextRow } from './columns.js';
import type { UserTable } from './user-table.js';

/** How an order's rows in the user's table of events are read, as one value of JSON text. */
export interface EventMapping {
  /** The value for a lookup, through the table's index. */
  ofOneOrder: string;
  /** The value for a scan, from `join`, which reads the table once and so needs no index. */
  joined: string;
  /** `someOrders` is a `FROM … WHERE …` of the only orders that are wanted. */
  join(someOrders?: string): string;
  /** Selects the ids of the orders that have one of the parcels in `$1`, if the table names parcels. */
  idsByParcel?: string;
  /** A row with no name or no time is no event. */
  parse(text: string | null): OrderEvent[];
}

export const NO_EVENTS: EventMapping = { ofOneOrder: 'NULL', joined: 'NULL', join: () => '', parse: () => [] };

export function mapEvents(table: UserTable, id: Column, schema: OrderSchema, zone: Zone): EventMapping {
  const names = schema.eventColumns;
  const [orderId, eventOrderId] = comparable(id, table.column(names.id));
  const [placeColumn, parcelColumn] = (['place', 'parcel'] as const).map((key) =>
    names[key] ? table.column(names[key]) : table.optionalColumn(key),
  );
  const values = new SelectList(zone);
  const [name, place, parcel] = [table.column(names.event), placeColumn, parcelColumn].map((one) =>
    values.category(one),
  );
  const time = values.time(table.column(names.at));
  const own = [names.id, names.event, names.at, placeColumn?.name, parcelColumn?.name];
  const features = Object.entries(storedKinds(schema)).flatMap(([feature, kind]) => {
    const column = table.optionalColumn(feature);
    return column && !own.includes(column.name) ? { feature, read: values.feature(column, kind) } : [];
  });
  const toEvent = (row: TextRow): OrderEvent | [] => {
    const [event, atMs] = [name(row), time(row)];
    if (event === undefined || atMs === undefined) return [];
    const given = features.map(({ feature, read }) => [feature, read(row)] as const);
    return eventOf(event, atMs, { place: place(row), parcel: parcel(row), values: given }, schema.deadline);
  };
  const list = `json_agg(ARRAY[${values.sql}])::text`;
  return {
    ofOneOrder: `(SELECT ${list} FROM ${table.sql} WHERE ${eventOrderId} = ${orderId})`,
    joined: 'histories.events',
    join: (someOrders) => `LEFT JOIN (
      SELECT ${eventOrderId} AS id, ${list} AS events FROM ${table.sql}
      ${someOrders ? `WHERE ${eventOrderId} IN (SELECT ${orderId} ${someOrders})` : ''} GROUP BY 1
    ) AS histories ON histories.id = ${orderId}`,
    idsByParcel:
      parcelColumn && `SELECT ${eventOrderId}::text FROM ${table.sql} WHERE ${quoted(parcelColumn)}::text = ANY ($1)`,
    parse: (text) => (text === null ? [] : JSON.parse(text).flatMap(toEvent)),
  };
}
