import { z } from 'zod';
import { formatInstant } from '../../core/instants.js';
import { Zone } from '../../core/zone.js';
import { featuresAt } from '../../orders/features.js';
import { answerEta } from '../answers/eta.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import { mapInSlices } from '../pacer.js';
import type { Rank } from '../risk/entries.js';
import { filterOf, stageOf } from '../risk/filter.js';
import { showFeatures } from '../schemas/features.js';
import { badRequest } from '../schemas/inputs.js';
import { type RiskPage, riskPageSchema } from '../schemas/replies.js';
import { type ListQuery, listQuery } from '../schemas/risk.js';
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

async function listPage(query: ListQuery, service: Service): Promise<RiskPage> {
  const { cursor, limit = DEFAULT_LIMIT, alpha, timeZone, locale } = query;
  const after = cursor === undefined ? undefined : decodeCursor(cursor);
  const kinds = service.knownKinds;
  const keeps = filterOf(query, kinds, Zone.named(timeZone ?? service.schema.timeZone));
  const ranking = await service.risks.current(service.context(), after === undefined);
  const includeMissed = query.missed !== 'exclude';
  const { ranks, isLast, ...counts } = await ranking.page({ after, limit, includeMissed, keeps });
  // Read again, since another process may have closed or deleted an order after it was ranked.
  const stored = await service.orders.getMany(ranks.map(({ id }) => id));
  const listed = await mapInSlices(
    ranks.flatMap(({ id }) => stored.get(id) ?? []),
    (order) => {
      const context = ranking.contextFor(order, service.nowMs());
      const eta = answerEta(order, { alpha, timeZone, locale }, context);
      return { ...eta, stage: stageOf(eta.lastEvent), features: showFeatures(featuresAt(order, context.nowMs), kinds) };
    },
  );
  const orders = listed.filter(({ status }) => status === 'open');
  const nextCursor = isLast ? null : encodeCursor(ranks[ranks.length - 1]);
  return { asOf: formatInstant(ranking.context.nowMs), ...counts, features: kinds, orders, nextCursor };
}

export function riskEndpoint(service: Service): Endpoint {
  return endpoint({
    method: 'GET',
    path: '/orders',
    operationId: 'listOrders',
    summary: 'Open orders, likeliest to miss their deadline first; then those with none, most overdue first',
    access: 'read',
    query: listQuery,
    reply: riskPageSchema,
    handle: ({ query }) => listPage(query, service),
  });
}
