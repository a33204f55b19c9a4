import { z } from 'zod';
import { Zone } from '../core/zone.js';
import { MAX_EVENT_NAME_LENGTH } from './events.js';
import { FEATURE_KINDS, type FeatureKinds } from './order.js';
import { STATES } from './states.js';

const columnName = z.string().trim().min(1);
const zoneName = z.string().refine(Zone.exists, 'expected an IANA time zone such as America/New_York');

/** The settings that say how a table of the user's maps to orders. */
export const orderSchemaSettings = z.strictObject({
  columns: z
    .strictObject({
      id: columnName.default('order_id'),
      placedAt: columnName.default('placed_at'),
      deliveredAt: columnName.default('delivered_at'),
      cancelledAt: columnName.optional(),
      status: columnName.optional(),
      moreToShip: columnName.optional(),
    })
    .prefault({}),
  /** An event's name, and the time column of the orders that says when it happened. */
  milestones: z.record(columnName.max(MAX_EVENT_NAME_LENGTH), columnName).default({}),
  /** The columns of an events file or table. Unless they are named, `place` and `parcel` are read only where they are there. */
  eventColumns: z
    .strictObject({
      id: columnName.default('order_id'),
      event: columnName.default('event'),
      at: columnName.default('at'),
      place: columnName.optional(),
      parcel: columnName.optional(),
    })
    .prefault({}),
  cancelledStatuses: z.array(z.string()).default(['cancelled', 'canceled']),
  deliveredStatuses: z.array(z.string()).default(['delivered']),
  /** From a shop's own name of an event or a status to the state that it means. */
  eventStates: z.record(z.string(), z.enum(STATES)).default({}),
  /** Columns with other ids of an order, such as its tracking number. */
  references: z.array(columnName).default([]),
  features: z.record(columnName, z.enum(FEATURE_KINDS)).default({}),
  deadline: columnName.optional(),
  /** A time before which nothing ships, such as a pre-order's release. */
  notBefore: columnName.optional(),
  timeZone: zoneName.default('UTC'),
  inputTimeZone: zoneName.optional(),
});

export type OrderSchema = z.output<typeof orderSchemaSettings>;

/** What is kept in `Order.features`: the model's features, and `deadline` and `notBefore` even where they are none. */
export function storedKinds(schema: Pick<OrderSchema, 'features' | 'deadline' | 'notBefore'>): FeatureKinds {
  const times = [schema.deadline, schema.notBefore].flatMap((name) => (name === undefined ? [] : [[name, 'time']]));
  return times.length === 0 ? schema.features : { ...schema.features, ...Object.fromEntries(times) };
}
