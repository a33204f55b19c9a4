import { z } from 'zod';
import { MAX_EVENTS_PER_ORDER } from '../../orders/events.js';
import { MAX_ID_LENGTH } from '../../orders/order.js';
import { MAX_REFERENCES } from '../../orders/references.js';
import { MAX_BATCH_ITEMS, MAX_CURVE_POINTS } from '../limits.js';
import { eventList, label } from './events.js';
import { featureValues } from './features.js';
import { alphaLevel, DEFAULT_ALPHA, instant, instantOrDate, localeTag, orderId, zoneName } from './inputs.js';
import { orderState, orderStatus } from './replies.js';

const DECIMAL = /^(\d+(\.\d*)?|\.\d+)(e-?\d+)?$/i;

export function queryNumber<Schema extends z.ZodType>(schema: Schema): z.ZodPreprocess<Schema> {
  return z.preprocess((text) => (typeof text === 'string' && DECIMAL.test(text) ? Number(text) : text), schema);
}

/** The + of an offset arrives as a space unless the client escaped it. */
export function queryTime<Schema extends z.ZodType>(schema: Schema): z.ZodPreprocess<Schema> {
  return z.preprocess((text) => (typeof text === 'string' ? text.replace(/ (?=\d\d:\d\d$)/, '+') : text), schema);
}

export function count(least: number, most: number): z.ZodInt {
  const hint = `expected a whole number from ${least} to ${most}`;
  return z.int(hint).min(least, hint).max(most, hint);
}

const ABOUT = {
  alpha: `The share of such orders that arrive by the bound; ${DEFAULT_ALPHA} by default`,
  at: 'The time to answer for; now by default. An earlier one replays the order, a later one supposes it still open',
  by: "Gives the chance of arrival by this time, or by the end of this date; the order's deadline by default",
};

export const idParams = z.object({ id: orderId.describe("The order's id, percent-encoded") });

/** The parameters of one answer, as a body or a library call gives them. */
export const questionSchema = z.strictObject({
  alpha: alphaLevel.optional().describe(ABOUT.alpha),
  at: instant.optional().describe(ABOUT.at),
  by: instantOrDate.optional().describe(ABOUT.by),
  timeZone: zoneName.optional().describe("The zone of the message; the business's own by default"),
  locale: localeTag.optional().describe('The language of both sentences, such as pt-BR; the configured one by default'),
});

export type Question = z.output<typeof questionSchema>;

export const etaQuery = questionSchema.extend({
  alpha: queryNumber(alphaLevel).optional().describe(ABOUT.alpha),
  at: queryTime(instant).optional().describe(ABOUT.at),
  by: queryTime(instantOrDate).optional().describe(ABOUT.by),
});

export const distributionQuery = z.strictObject({
  at: etaQuery.shape.at,
  points: queryNumber(count(2, MAX_CURVE_POINTS))
    .optional()
    .describe('Adds "curve" and "outlook", each with about this many points'),
  until: queryTime(instant).optional().describe('Where the curve ends; by default past the deadline and most arrivals'),
  alpha: etaQuery.shape.alpha.describe(`The level of the bound in "outlook"; ${DEFAULT_ALPHA} by default`),
  timeZone: etaQuery.shape.timeZone.describe('Taken so that one query suits both routes; times are always in UTC'),
  locale: etaQuery.shape.locale,
});

export type DistributionQuery = z.output<typeof distributionQuery>;

const FEATURES_HELP = 'By name: text for a category, a number, or an RFC 3339 time or date. Null means missing';
const features = featureValues.describe(FEATURES_HELP);

export const orderBody = z.strictObject({
  placedAt: instantOrDate,
  deliveredAt: instantOrDate.nullish(),
  cancelledAt: instantOrDate.nullish(),
  features: features.optional(),
  events: eventList.optional().describe("Replaces the order's events; left out, they stay"),
  status: orderStatus.optional().describe('Follows from the times; needed only for an outcome whose time is unknown'),
  deadline: instantOrDate.nullish().describe('The same as the feature that is the deadline'),
  orderId: orderId.optional().describe('If given, the id in the path'),
  moreToShip: z.boolean().nullish().describe('Keeps the order open, though its parcels have arrived'),
  references: z
    .array(label(1, MAX_ID_LENGTH))
    .max(MAX_REFERENCES)
    .nullish()
    .describe('Its other ids, such as tracking numbers; left out, they stay'),
  revisions: z
    .array(z.strictObject({ at: instantOrDate, features }))
    .max(MAX_EVENTS_PER_ORDER)
    .optional()
    .describe('Replaces the history of its deadline; left out, that stays'),
  state: orderState.optional().describe('Follows from the events, and is taken only so that an order can be sent back'),
  parcels: z.array(z.unknown()).optional().describe('The same'),
});

export const orderPatch = orderBody.partial();

export type OrderPatch = z.output<typeof orderPatch>;

export const unplacedOrder = z.strictObject({
  id: orderId.optional().describe('Only given back, as "orderId"'),
  placedAt: instantOrDate.optional().describe('By default the time of the answer'),
  features: features.optional(),
  events: eventList.optional(),
  moreToShip: z.boolean().optional(),
});

function batchOf<Item extends z.ZodType>(item: Item): z.ZodOptional<z.ZodArray<Item>> {
  return z.array(item).max(MAX_BATCH_ITEMS, `expected at most ${MAX_BATCH_ITEMS} items; split the batch`).optional();
}

/** As documented. The route checks each item apart, with `batchEnvelope`, so that a bad one fails alone. */
export const batchBody = questionSchema.extend({
  ids: batchOf(orderId).describe('Stored orders; give this or "orders"'),
  orders: batchOf(unplacedOrder).describe('Orders that are not stored, such as one at a checkout'),
});

export const batchEnvelope = questionSchema
  .extend({ ids: batchOf(z.unknown()), orders: batchOf(z.unknown()) })
  .refine((body) => !body.ids !== !body.orders, 'expected either "ids" or "orders"');
