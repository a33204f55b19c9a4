import { z } from 'zod';
import { STATES } from '../orders/states.js';

export const DEFAULT_TYPES = ['order.eta_slipped', 'order.deadline_at_risk', 'order.overdue'] as const;
export const NOTICE_TYPES = [...DEFAULT_TYPES, 'order.needs_attention', 'order.ready_for_pickup'] as const;

const time = z.string().meta({ format: 'date-time' });

/** These fields of an order's answer, as the API gave them at `asOf`. */
const quoteSchema = z.object({
  asOf: time,
  alpha: z.number(),
  upperBound: time.nullable().describe('Null, like the median, only for an order that is ready to collect'),
  median: time.nullable(),
  window: z.object({ from: time, to: time }).nullable().describe('Null when no date can be promised'),
  by: z.object({ time, probability: z.number() }).nullable().describe('The deadline, and the chance of making it'),
  modelVersion: z.string(),
});

/** Laid out as Standard Webhooks advises, so one object is both the list's entry and the webhook's body. */
const noticeSchema = z.object({
  id: z.string().describe('Also the webhook-id header, the same in every attempt'),
  type: z.enum(NOTICE_TYPES),
  timestamp: time.describe('The time of the pass that made it'),
  data: z.object({
    orderId: z.string(),
    state: z.enum(STATES).optional().describe('Left out of the notices that release 0.2 made'),
    customerMessage: z.string(),
    previous: quoteSchema.describe("That of the order's last notice, or of when it was first seen"),
    current: quoteSchema,
  }),
});

export const noticePageSchema = z.object({
  notices: z.array(noticeSchema).describe('Oldest first'),
  nextCursor: z.string().describe('Pass it as "cursor" for the notices after these, now or at any later time'),
  hasMore: z.boolean().describe('Whether there are more already'),
});

export type NoticeType = (typeof NOTICE_TYPES)[number];
export type Quote = z.output<typeof quoteSchema>;
export type Notice = z.output<typeof noticeSchema>;
export type NoticePage = z.output<typeof noticePageSchema>;
