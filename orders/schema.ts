import { z } from 'zod';
import { Zone } from '../core/zone.js';
import { MAX_EVENT_NAME_LENGTH } from './events.js';
import { FEATURE_KINDS, type FeatureKinds } from './order.js';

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
    })
    .prefault({}),
  /** An event's name, and the time column of the orders that says when it happened. */
  milestones: z.record(columnName.max(MAX_EVENT_NAME_LENGTH), columnName).default({}),
  /** The columns of an events file or table. Unless it is named, `place` is read only where there is one. */
  eventColumns: z
    .strictObject({
      id: columnName.default('order_id'),
      event: columnName.default('event'),
      at: columnName.default('at'),
      place: columnName.optional(),
    })
    .prefault({}),
  cancelledStatuses: z.array(z.string()).default(['cancelled', 'canceled']),
  deliveredStatuses: z.array(z.string()).default(['delivered']),
  features: z.record(columnName, z.enum(FEATURE_KINDS)).default({}),
  deadline: columnName.optional(),
  timeZone: zoneName.default('UTC'),
  inputTimeZone: zoneName.optional(),
});

export type OrderSchema = z.output<typeof orderSchemaSettings>;

/** What is kept in `Order.features`: the model's features, and the deadline even where it is not one of them. */
export function storedKinds(schema: Pick<OrderSchema, 'features' | 'deadline'>): FeatureKinds {
  return schema.deadline === undefined ? schema.features : { ...schema.features, [schema.deadline]: 'time' };
}
