import { z } from 'zod';
import { eventFeatures, parcelsSchema, shownEventSchema } from './events.js';
import { orderState, orderStatus, time } from './fields.js';

export const storedOrderSchema = z.object({
  orderId: z.string(),
  status: orderStatus,
  state: orderState,
  placedAt: time,
  deliveredAt: time.nullable(),
  cancelledAt: time.nullable(),
  deadline: time.nullable().describe('The value of the configured deadline column'),
  features: z
    .record(z.string(), z.union([z.string(), z.number()]))
    .describe('As they stand now. A missing value has no key'),
  events: z
    .array(shownEventSchema.extend({ features: eventFeatures.optional() }))
    .describe('By time. One that closed the order is listed only if it has a parcel'),
  revisions: z
    .array(z.object({ at: time, features: eventFeatures }))
    .describe('The changes to its deadline, by time. The first has the deadline at placement'),
  parcels: parcelsSchema,
  moreToShip: z.boolean().describe('Keeps the order open, though its parcels have arrived'),
  references: z.array(z.string()).describe('Its other ids'),
});

export type StoredOrder = z.output<typeof storedOrderSchema>;

export const heldEventsSchema = z.object({
  parcel: z.string(),
  held: z.int().describe('How many events wait for an order to name the parcel'),
});

export type HeldEvents = z.output<typeof heldEventsSchema>;
