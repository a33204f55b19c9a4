import { z } from 'zod';
import { FEATURE_KINDS } from '../../orders/order.js';
import { parcelsSchema, shownEventSchema } from './events.js';
import { orderState, orderStatus, time, warningSchema } from './fields.js';
import { storedOrderSchema } from './order.js';
import { problemSchema } from './problem.js';

const state = {
  orderId: z.string().nullable().describe('Null only in a batch, for an order not yet placed that was given no id'),
  status: orderStatus,
  state: orderState,
  placedAt: time,
  deliveredAt: time.nullable().optional().describe('Only on a delivered order; null if the time is unknown'),
  cancelledAt: time.nullable().optional().describe('Only on a cancelled order; null if the time is unknown'),
  asOf: time.describe('The time that the answer is for'),
  elapsedSeconds: z.number().describe('From placement to asOf; 0 for an order placed later'),
  lastEvent: shownEventSchema
    .nullable()
    .describe('The last thing that had happened to the order by asOf; null if nothing had'),
  parcels: parcelsSchema,
};

const chance = z.object({
  time,
  probability: z.number().describe('The chance of arrival by this time, given the wait so far'),
});

const provenance = { warnings: z.array(warningSchema), modelVersion: z.string() };

export const etaSchema = z.object({
  ...state,
  alpha: z.number(),
  upperBound: time.nullable().describe('A share alpha of such orders arrive by then; null unless the order is open'),
  median: time.nullable(),
  window: z
    .object({ from: time.describe('About one such order in ten comes sooner'), to: time.describe('The bound') })
    .nullable()
    .describe('When to expect it; null unless the order is open and a date can be promised'),
  by: chance.nullable().describe('Null unless the order is open and has a deadline, or "by" was given'),
  carrierEstimate: time.optional().describe("The carrier's own estimate, if the order is open and has one"),
  message: z.string().describe('For a support specialist to read out'),
  customerMessage: z.string().describe('The window in a few words, rounded outwards, with no percentages'),
  ...provenance,
});

export const distributionSchema = z.object({
  ...state,
  quantiles: z
    .array(z.object({ alpha: z.number(), upperBound: time.nullable() }))
    .describe('The bound at each target alpha of the model; the bounds are null unless the order is open'),
  curve: z.array(chance).optional().describe('With "points", on an open order: the chance of arrival from asOf on'),
  outlook: z
    .array(
      z.object({
        asOf: time,
        elapsedSeconds: z.number(),
        upperBound: time,
        median: time,
        window: etaSchema.shape.window,
        by: etaSchema.shape.by,
      }),
    )
    .optional()
    .describe('With "points", on an open order: the estimate after each wait, and on either side of each event'),
  ...provenance,
});

const failedItem = z.object({ orderId: z.string().nullable(), error: problemSchema });

export const batchSchema = z.object({
  results: z.array(z.union([etaSchema, failedItem])).describe('One for each item, in the same order'),
});

const listedOrder = etaSchema.extend({
  stage: z.string().describe('The name of the last event in lower case, or "placed"'),
  features: storedOrderSchema.shape.features,
});

export const riskPageSchema = z.object({
  asOf: time.describe('When the orders were ranked'),
  total: z.int().describe('How many open orders the list has, over all pages'),
  missed: z.int().describe('How many orders that pass the filters have missed their deadline, listed or not'),
  stages: z.array(z.string()).describe('The stages of all open orders, to filter by'),
  features: z.record(z.string(), z.enum(FEATURE_KINDS)).describe('The features to filter by, and their kinds'),
  orders: z.array(listedOrder),
  nextCursor: z.string().nullable().describe('Pass it as "cursor" for the next page; null on the last'),
});

export type Eta = z.output<typeof etaSchema>;
export type EtaDistribution = z.output<typeof distributionSchema>;
export type RiskPage = z.output<typeof riskPageSchema>;
export type Batch = z.output<typeof batchSchema>;
