import type { Zone } from '../../../core/zone.js';
import type { OrderEvent } from '../../order.js';
import type { OrderSchema } from '../../schema.js';
import { ABSENT, type Column, categoryReading, comparable, read, timeReading } from './columns.js';
import type { UserTable } from './user-table.js';

/** How an order's rows in the user's table of events are read, as one value of JSON text. */
export interface EventMapping {
  /** The value for a lookup, through the table's index. */
  ofOneOrder: string;
  /** The value for a scan, from `join`, which reads the table once and so needs no index. */
  joined: string;
  /** `someOrders` is a `FROM … WHERE …` of the only orders that are wanted. */
  join(someOrders?: string): string;
  /** A row with no name or no time is no event. */
  parse(text: string | null): OrderEvent[];
}

export const NO_EVENTS: EventMapping = { ofOneOrder: 'NULL', joined: 'NULL', join: () => '', parse: () => [] };

export function mapEvents(table: UserTable, id: Column, names: OrderSchema['eventColumns'], zone: Zone): EventMapping {
  const [orderId, eventOrderId] = comparable(id, table.column(names.id));
  const name = categoryReading(table.column(names.event));
  const time = timeReading(table.column(names.at), zone, 'end');
  const placeColumn = names.place ? table.column(names.place) : table.optionalColumn('place');
  const where = placeColumn ? categoryReading(placeColumn) : ABSENT;
  const list = `json_agg(ARRAY[${name.sql}, ${time.sql}, ${where.sql}])::text`;
  return {
    ofOneOrder: `(SELECT ${list} FROM ${table.sql} WHERE ${eventOrderId} = ${orderId})`,
    joined: 'histories.events',
    join: (someOrders) => `LEFT JOIN (
      SELECT ${eventOrderId} AS id, ${list} AS events FROM ${table.sql}
      ${someOrders ? `WHERE ${eventOrderId} IN (SELECT ${orderId} ${someOrders})` : ''} GROUP BY 1
    ) AS histories ON histories.id = ${orderId}`,
    parse(text: string | null): OrderEvent[] {
      const rows: (string | null)[][] = text === null ? [] : JSON.parse(text);
      return rows.flatMap(([nameText, timeText, placeText]) => {
        const event = read(name, nameText);
        const atMs = read(time, timeText);
        const place = read(where, placeText);
        return event === undefined || atMs === undefined ? [] : { event, atMs, ...(place && { place }) };
      });
    },
  };
}
