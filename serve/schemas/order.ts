import { z } from 'zod';
import { shownEventSchema } from './events.js';
import { orderStatus, time } from './fields.js';

export const storedOrderSchema = z.object({
  orderId: z.string(),
  status: orderStatus,
  placedAt: time,
  deliveredAt: time.nullable(),
  cancelledAt: time.nullable(),
  deadline: time.nullable().describe('The value of the configured deadline column'),
  features: z.record(z.string(), z.union([z.string(), z.number()])).describe('A missing value has no key'),
  events: z.array(shownEventSchema).describe('By time. One that closed the order is not listed'),
});

export type StoredOrder = z.output<typeof storedOrderSchema>;
