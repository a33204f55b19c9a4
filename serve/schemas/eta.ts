import { z } from 'zod';
import { orderStatus, time, warningSchema } from './fields.js';
import { problemSchema } from './problem.js';

const standing = {
  orderId: z.string().nullable().describe('Null only in a batch, for an order not yet placed that was given no id'),
  status: orderStatus,
  placedAt: time,
  deliveredAt: time.nullable().optional().describe('Only on a delivered order; null if the time is unknown'),
  cancelledAt: time.nullable().optional().describe('Only on a cancelled order; null if the time is unknown'),
  asOf: time.describe('The time that the answer is for'),
  elapsedSeconds: z.number().describe('From placement to asOf; 0 for an order placed later'),
  lastEvent: z
    .object({ event: z.string(), at: time, place: z.string().optional() })
    .nullable()
    .describe('The last thing that had happened to the order by asOf; null if nothing had'),
};

const chance = z.object({
  time,
  probability: z.number().describe('The chance of arrival by this time, given the wait so far'),
});

const provenance = { warnings: z.array(warningSchema), modelVersion: z.string() };

export const etaSchema = z.object({
  ...standing,
  alpha: z.number(),
  upperBound: time.nullable().describe('A share alpha of such orders arrive by then; null unless the order is open'),
  median: time.nullable(),
  by: chance.nullable().describe('Null unless the order is open and has a deadline, or "by" was given'),
  message: z.string().describe('One sentence to read out'),
  ...provenance,
});

export const distributionSchema = z.object({
  ...standing,
  quantiles: z
    .array(z.object({ alpha: z.number(), upperBound: time.nullable() }))
    .describe('The bound at each target alpha of the model; the bounds are null unless the order is open'),
  curve: z.array(chance).optional().describe('With "points", on an open order: the chance of arrival from asOf on'),
  outlook: z
    .array(z.object({ asOf: time, elapsedSeconds: z.number(), median: time, upperBound: time }))
    .optional()
    .describe(
      'With "points", on an open order: the median and the bound after each wait, and on either side of each event',
    ),
  ...provenance,
});

const failedItem = z.object({ orderId: z.string().nullable(), error: problemSchema });

export const batchSchema = z.object({
  results: z.array(z.union([etaSchema, failedItem])).describe('One for each item, in the same order'),
});

export const riskPageSchema = z.object({
  asOf: time.describe('When the orders were ranked'),
  total: z.int().describe('How many open orders the list has, over all pages'),
  orders: z.array(etaSchema),
  nextCursor: z.string().nullable().describe('Pass it as "cursor" for the next page; null on the last'),
});

export type Eta = z.output<typeof etaSchema>;
export type EtaDistribution = z.output<typeof distributionSchema>;
export type Batch = z.output<typeof batchSchema>;
export type RiskPage = z.output<typeof riskPageSchema>;
