import { z } from 'zod';
import { shownInfoSchema } from '../../models/info.js';
import { achievedCoverageSchema } from '../../models/scores.js';
import { FEATURE_KINDS } from '../../orders/order.js';
import { STATES } from '../../orders/states.js';

export const time = z.string().meta({ format: 'date-time' });

export const orderStatus = z.enum(['open', 'delivered', 'cancelled']);

export const orderState = z.enum(STATES).describe('Where it stands, in more detail than "status"');

const warningSchema = z.object({
  code: z
    .string()
    .describe(
      'deadline_missed, deadline_at_risk, overdue, beyond_horizon, unseen_value, stale_model, stale_data or missing_feature; expect new codes',
    ),
  message: z.string().describe('The warning in plain words'),
});

export const problemSchema = z
  .object({
    type: z.literal('about:blank'),
    title: z.string().describe('The name of the HTTP status'),
    status: z.int(),
    code: z.string().describe('Stable: the field for programs to test'),
    detail: z.string().describe('The cause and the remedy, for people'),
  })
  .describe('An RFC 9457 problem document');

export const shownEventSchema = z.object({
  event: z.string(),
  at: time,
  place: z.string().optional(),
  parcel: z.string().optional(),
});

const parcelsSchema = z
  .array(z.object({ id: z.string(), state: orderState, lastEvent: shownEventSchema }))
  .describe('The parcels that its events name, in the order in which they began');

const eventFeatures = z.record(z.string(), z.union([z.string(), z.number(), z.null()]));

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

export const heldEventsSchema = z.object({
  parcel: z.string(),
  held: z.int().describe('How many events wait for an order to name the parcel'),
});

const state = {
  orderId: z.string().nullable().describe('Null only in a batch, for an order not yet placed that was given no id'),
  status: orderStatus,
  state: orderState,
  placedAt: time,
  deliveredAt: time.nullish().describe('Only on a delivered order; null if the time is unknown'),
  cancelledAt: time.nullish().describe('Only on a cancelled order; null if the time is unknown'),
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

const { window, by } = etaSchema.shape;
const step = z.object({ asOf: time, elapsedSeconds: z.number(), upperBound: time, median: time, window, by });

export const distributionSchema = z.object({
  ...state,
  quantiles: z
    .array(z.object({ alpha: z.number(), upperBound: time.nullable() }))
    .describe('The bound at each target alpha of the model; the bounds are null unless the order is open'),
  curve: z.array(chance).optional().describe('With "points", on an open order: the chance of arrival from asOf on'),
  outlook: z
    .array(step)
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

export const liveModelSchema = shownInfoSchema.extend({
  ageSeconds: z.number().describe('Since the model was trained'),
  dataAgeSeconds: z.number().describe('Since the orders that it learned from were last written to'),
  loadedAt: time,
  pinned: z.boolean().describe('Whether the model store holds this version live, whatever is published later'),
  latestVersion: z.string().describe('The version published last'),
  deadline: z.string().nullable().describe("The column that holds each order's deadline"),
  dayZone: z.string().describe('The zone in which the last millisecond of a day stands for a date with no time'),
  languages: z.array(z.string()).describe('Those that "locale" can choose'),
  reloadError: z
    .object({ code: z.string(), since: time })
    .nullable()
    .describe('Set while the server cannot follow the model store; its log has the cause'),
  warnings: z.array(warningSchema),
  achieved: z.array(achievedCoverageSchema).describe('The coverage that each past version really achieved'),
});

export type Warning = z.output<typeof warningSchema>;
export type Problem = z.output<typeof problemSchema>;
export type StoredOrder = z.output<typeof storedOrderSchema>;
export type HeldEvents = z.output<typeof heldEventsSchema>;
export type Eta = z.output<typeof etaSchema>;
export type EtaDistribution = z.output<typeof distributionSchema>;
export type RiskPage = z.output<typeof riskPageSchema>;
export type Batch = z.output<typeof batchSchema>;
export type LiveModelReply = z.output<typeof liveModelSchema>;
