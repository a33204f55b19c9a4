import { z } from 'zod';
import { STATES } from '../../orders/states.js';
import { MAX_PAGE_ORDERS } from '../limits.js';
import { instantOrDate, orderId } from './inputs.js';
import { count, etaQuery, queryNumber, queryTime } from './requests.js';

const CHANCE_HINT = 'expected a number from 0 to 1, such as 0.5';

const chance = queryNumber(z.number(CHANCE_HINT).min(0, CHANCE_HINT).max(1, CHANCE_HINT)).optional();
const edge = queryTime(instantOrDate).optional();
const text = z.string().optional();

export const listQuery = z.strictObject({
  sort: z.literal('risk').optional().describe('The only order so far, and the default'),
  limit: queryNumber(count(1, MAX_PAGE_ORDERS)).optional().describe('Orders on a page; 50 by default'),
  cursor: text.describe('The "nextCursor" of the page before'),
  missed: z
    .enum(['include', 'exclude'])
    .optional()
    .describe('Whether to list the orders whose deadline has passed, which come first; included by default'),
  ...etaQuery.pick({ alpha: true, timeZone: true, locale: true }).shape,
  feature: text.describe('Keeps the orders in which this feature has "value"'),
  value: text.describe('A category in any case, a number, a time or a date; empty for a missing value'),
  stage: text.describe('Keeps the orders whose last event has this name; "placed" for those with none'),
  state: z
    .enum(STATES, `expected one of: ${STATES.join(', ')}`)
    .optional()
    .describe('Keeps the orders in this state'),
  deadlineFrom: edge.describe('Keeps the orders whose deadline is at this time or later, or on this date'),
  deadlineUntil: edge.describe('Keeps the orders whose deadline is at this time or earlier, or on this date'),
  minChance: chance.describe('Keeps the orders with at least this chance of making their deadline'),
  maxChance: chance.describe('Keeps the orders with at most this chance of making their deadline'),
});

export const searchQuery = z.strictObject({
  id: orderId.describe('An id, a reference or a tracking number, as someone typed it'),
});

export const searchSchema = z.object({
  ids: z.array(z.string()).describe('The id itself if an order has it; else those of the orders that it may mean'),
});

export type ListQuery = z.output<typeof listQuery>;
export type SearchReply = z.output<typeof searchSchema>;
