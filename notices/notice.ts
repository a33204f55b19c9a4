import { z } from 'zod';

export const NOTICE_TYPES = ['order.eta_slipped', 'order.deadline_at_risk', 'order.overdue'] as const;

const time = z.string().meta({ format: 'date-time' });

/** These fields of an open order's answer, as the API gave them at `asOf`. */
const estimateSchema = z.object({
  asOf: time,
  alpha: z.number(),
  upperBound: time,
  median: time,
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
    customerMessage: z.string(),
    previous: estimateSchema.describe("What was last told: in the order's last notice, or when it was first seen"),
    current: estimateSchema,
  }),
});

export const noticePageSchema = z.object({
  notices: z.array(noticeSchema).describe('Oldest first'),
  nextCursor: z.string().describe('Pass it as "cursor" for the notices after these, now or at any later time'),
  hasMore: z.boolean().describe('Whether there are more already'),
});

export type NoticeType = (typeof NOTICE_TYPES)[number];
export type Estimate = z.output<typeof estimateSchema>;
export type Notice = z.output<typeof noticeSchema>;
export type NoticePage = z.output<typeof noticePageSchema>;
