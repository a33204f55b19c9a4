import { z } from 'zod';
import { noticePageSchema } from '../../notices/notice.js';
import type { NoticeStore } from '../../notices/stores/notice-store.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import { orderId } from '../schemas/inputs.js';
import { queryNumber } from '../schemas/requests.js';

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1000;
const LIMIT_HINT = `expected a whole number from 1 to ${MAX_LIMIT}`;

const noticeQuery = z.strictObject({
  cursor: z
    .string()
    .regex(/^\d{0,15}$/, 'expected the "nextCursor" of an earlier page')
    .optional()
    .describe('The "nextCursor" of the page before; left out or empty, the oldest notice comes first'),
  orderId: orderId.optional().describe("Only this order's notices"),
  limit: queryNumber(z.int(LIMIT_HINT).min(1, LIMIT_HINT).max(MAX_LIMIT, LIMIT_HINT))
    .optional()
    .describe(`Notices on a page; ${DEFAULT_LIMIT} by default`),
});

export function noticesEndpoint(store: NoticeStore): Endpoint {
  return endpoint({
    method: 'GET',
    path: '/notices',
    operationId: 'listNotices',
    summary: 'The notices that "bywhen notify" has recorded, oldest first',
    access: 'read',
    query: noticeQuery,
    reply: noticePageSchema,
    async handle({ query: { cursor = '', orderId, limit = DEFAULT_LIMIT } }) {
      const after = Number(cursor);
      const found = await store.list(after, limit + 1, orderId);
      const page = found.slice(0, limit);
      return {
        notices: page.map(({ notice }) => notice),
        nextCursor: String(page.at(-1)?.position ?? after),
        hasMore: found.length > limit,
      };
    },
  });
}
