import { BywhenError } from '../../core/errors.js';
import type { Order } from '../../orders/order.js';
import { Statuses } from '../../orders/statuses.js';
import type { AnswerContext } from '../answers/context.js';
import { answerDistribution } from '../answers/distribution.js';
import { answerEta, answerUnplaced } from '../answers/eta.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import { problemOf } from '../http/problems.js';
import { mapInSlices, Pacer } from '../pacer.js';
import { orderId, parseInput } from '../schemas/inputs.js';
import { type Batch, batchSchema, distributionSchema, type Eta, etaSchema } from '../schemas/replies.js';
import { batchBody, batchEnvelope, distributionQuery, etaQuery, idParams, type Question } from '../schemas/requests.js';
import type { Service } from '../service.js';
import { answerWhy, whySchema } from '../why/reasons.js';
import { found } from './orders.js';

/** Few enough that reading them holds up no lookup. */
const IDS_IN_A_READ = 100;

function resultOf(id: unknown, answer: () => Eta): Batch['results'][number] {
  try {
    return answer();
  } catch (error) {
    if (!(error instanceof BywhenError)) throw error;
    return { orderId: orderId.safeParse(id).data ?? null, error: problemOf(error) };
  }
}

async function answerIds(ids: unknown[], question: Question, service: Service): Promise<Batch['results']> {
  const context = service.context();
  const results: Batch['results'] = [];
  const pacer = new Pacer();
  for (let start = 0; start < ids.length; start += IDS_IN_A_READ) {
    const some = ids.slice(start, start + IDS_IN_A_READ);
    const stored = await service.orders.getMany(some.flatMap((id) => orderId.safeParse(id).data ?? []));
    const answer = (id: unknown): Eta =>
      answerEta(found(stored.get(parseInput(orderId, id, 'The id'))), question, context);
    results.push(...(await mapInSlices(some, (id) => resultOf(id, () => answer(id)), pacer)));
  }
  return results;
}

export function etaEndpoints(service: Service): Endpoint[] {
  const ofOrder =
    <Query, Reply>(answer: (order: Order, query: Query, context: AnswerContext) => Reply | Promise<Reply>) =>
    async ({ params, query }: { params: { id: string }; query: Query }): Promise<Reply> => {
      const context = service.context();
      return answer(found(await service.orders.get(params.id)), query, context);
    };
  const about = { params: idParams, query: etaQuery };
  return [
    endpoint({
      ...about,
      path: '/orders/{id}/eta',
      operationId: 'getEta',
      summary: 'By when an order will arrive, given the wait so far',
      reply: etaSchema,
      handle: ofOrder(answerEta),
    }),
    endpoint({
      path: '/orders/{id}/distribution',
      operationId: 'getDistribution',
      summary: "An order's bound at every target alpha, and points for charts",
      params: idParams,
      query: distributionQuery,
      reply: distributionSchema,
      handle: ofOrder(answerDistribution),
    }),
    endpoint({
      ...about,
      path: '/orders/{id}/why',
      operationId: 'getWhy',
      summary: "Why an order's bound differs from a typical one's",
      reply: whySchema,
      handle: ofOrder(answerWhy),
    }),
    endpoint({
      method: 'POST',
      path: '/eta',
      operationId: 'getEtas',
      summary: 'Answers for many stored orders, or for orders not yet placed; a bad item fails alone',
      access: 'read',
      body: batchEnvelope,
      documentedBody: batchBody,
      reply: batchSchema,
      async handle({ body: { ids, orders = [], ...question } }) {
        if (ids) return { results: await answerIds(ids, question, service) };
        const context = service.context();
        const vocabulary = { kinds: service.knownKinds, statuses: new Statuses(service.schema) };
        const results = await mapInSlices(orders, (order) =>
          resultOf((order as { id?: unknown } | null)?.id, () => answerUnplaced(order, question, context, vocabulary)),
        );
        return { results };
      },
    }),
  ];
}
