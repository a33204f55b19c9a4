import { z } from 'zod';
import { formatInstant } from '../../core/instants.js';
import { answerEta } from '../answers/eta.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import { mapInSlices } from '../pacer.js';
import type { Rank } from '../risk/ranking.js';
import { riskPageSchema } from '../schemas/eta.js';
import { badRequest } from '../schemas/inputs.js';
import { riskQuery } from '../schemas/requests.js';
import type { Service } from '../service.js';

const DEFAULT_LIMIT = 50;

const cursorSchema = z.tuple([z.number(), z.number(), z.string()]);

/** A cursor is a place in the order of risk, not a count, so it holds on any replica and while orders come and go. */
function encodeCursor({ tier, score, id }: Rank): string {
  return Buffer.from(JSON.stringify([tier, score, id])).toString('base64url');
}

function decodeCursor(cursor: string): Rank {
  try {
    const [tier, score, id] = cursorSchema.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
    return { tier, score, id };
  } catch {
    throw badRequest('cursor', 'expected the "nextCursor" of an earlier page');
  }
}

export function riskEndpoint(service: Service): Endpoint {
  return endpoint({
    method: 'GET',
    path: '/orders',
    operationId: 'listOrders',
    summary: 'Open orders, likeliest to miss their deadline first; then those with none, most overdue first',
    access: 'read',
    query: riskQuery,
    reply: riskPageSchema,
    async handle({ query: { cursor, limit = DEFAULT_LIMIT, missed, alpha, timeZone } }) {
      const after = cursor === undefined ? undefined : decodeCursor(cursor);
      const ranking = await service.risks.current(service.basis(), after === undefined);
      const { ranks, total, isLast } = await ranking.page({ after, limit, includeMissed: missed !== 'exclude' });
      // Read again, since another process may have closed an order after it was ranked.
      const stored = await service.orders.getMany(ranks.map(({ id }) => id));
      const open = ranks.flatMap(({ id }) => stored.get(id) ?? []).filter(({ status }) => status === 'open');
      return {
        asOf: formatInstant(ranking.basis.nowMs),
        total,
        orders: await mapInSlices(open, (order) => answerEta(order, { alpha, timeZone }, ranking.basis)),
        nextCursor: isLast ? null : encodeCursor(ranks[ranks.length - 1]),
      };
    },
  });
}
