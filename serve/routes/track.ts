import type { FastifyInstance, FastifyReply } from 'fastify';
import { z } from 'zod';
import { formatInstant } from '../../core/instants.js';
import { answerEta, readerOf } from '../answers/eta.js';
import { snapshotOf } from '../answers/snapshot.js';
import { type Endpoint, endpoint, type RouteConfig } from '../http/endpoint.js';
import { prepareProblem } from '../http/problems.js';
import { localeTag } from '../schemas/inputs.js';
import { time } from '../schemas/replies.js';
import { etaQuery, idParams } from '../schemas/requests.js';
import type { Service } from '../service.js';
import { type Links, TRACK_PATH } from '../track/links.js';
import { page, pageHeaders, trackingPage } from '../track/page.js';
import { localeNamed } from '../words/locale.js';
import { found } from './orders.js';

const linkSchema = z.object({ url: z.string().describe('Whoever has it can open the page'), expiresAt: time });

export type LinkReply = z.output<typeof linkSchema>;

export function linkEndpoint(service: Service, links: Links): Endpoint {
  return endpoint({
    method: 'GET',
    path: '/orders/{id}/link',
    operationId: 'getLink',
    summary: 'A link to a page for the customer, which needs no key',
    access: 'read',
    params: idParams,
    query: etaQuery.pick({ timeZone: true, locale: true }),
    reply: linkSchema,
    async handle({ params, query, headers }) {
      const { url, expiresAtMs } = links.make(
        { orderId: params.id, ...query },
        service.nowMs(),
        `http://${headers.host}`,
      );
      found(await service.orders.get(params.id));
      return { url, expiresAt: formatInstant(expiresAtMs) };
    },
  });
}

/** The one answer to every link that opens nothing, whatever the reason. */
export function sendNoSuchPage(reply: FastifyReply, service: Service, links: Links): FastifyReply {
  const locale = localeNamed(service.locale);
  const { frameOrigins, shop } = links.settings;
  return reply
    .code(404)
    .headers(pageHeaders(frameOrigins))
    .send(page(locale, shop, locale.words.page.notFound));
}

/** Any query but `locale` is ignored, since mailers add their own. */
export function addTrackingPage(app: FastifyInstance, service: Service, links: Links): void {
  const config: RouteConfig = { bywhenAccess: 'token', bywhenRoute: `${TRACK_PATH}/:token` };
  const { frameOrigins, shop } = links.settings;
  const headers = pageHeaders(frameOrigins);
  type Request = { Params: { '*': string }; Querystring: { locale?: unknown } };
  app.get<Request>(`${TRACK_PATH}/*`, { config }, async (request, reply) => {
    const link = links.read(request.params['*'], service.nowMs());
    if (!link) return sendNoSuchPage(reply, service, links);
    const locale = localeTag.safeParse(request.query.locale).data ?? link.locale ?? service.locale;
    try {
      const order = await service.orders.get(link.orderId);
      if (!order) return sendNoSuchPage(reply, service, links);
      const [question, context] = [{ locale, timeZone: link.timeZone }, service.context()];
      const eta = answerEta(order, question, context);
      const reader = readerOf(question, context.nowMs, context);
      return reply.headers(headers).send(trackingPage(snapshotOf(order, context).order, eta, shop, reader));
    } catch (error) {
      prepareProblem(error, request, reply);
      const spoken = localeNamed(locale);
      return reply.headers(headers).send(page(spoken, shop, spoken.words.page.unavailable));
    }
  });
}
