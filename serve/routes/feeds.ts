import { hash, timingSafeEqual } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { formatOptionalInstant } from '../../core/instants.js';
import { OUTCOMES, type Receiver } from '../../feeds/receiver.js';
import { FEEDS } from '../../feeds/settings.js';
import { parseLine } from '../../orders/files/formats/json-records.js';
import type { Secrets } from '../access/secrets.js';
import { type Endpoint, endpoint, type RouteConfig } from '../http/endpoint.js';
import { time } from '../schemas/fields.js';

const feedSchema = z.object({
  name: z.string(),
  lastMessageAt: time.nullable().describe('When the last rightly signed message came; null if none has'),
  counts: z.record(z.enum(OUTCOMES), z.int()).describe('The messages, by what became of them'),
});
const feedsSchema = z.object({ feeds: z.array(feedSchema) });
export type FeedsReply = z.output<typeof feedsSchema>;

export function feedsEndpoint(active: () => Receiver[]): Endpoint {
  const show = ({ name, lastMessageAtMs, counts }: Receiver): FeedsReply['feeds'][number] => ({
    name,
    lastMessageAt: formatOptionalInstant(lastMessageAtMs),
    counts,
  });
  return endpoint({
    method: 'GET',
    path: '/feeds',
    operationId: 'listFeeds',
    summary: 'The feeds that are on, and what each has sent this server since it started',
    access: 'read',
    reply: feedsSchema,
    handle: () => ({ feeds: active().map(show) }),
  });
}

/** The signature is the only credential, and is of the raw bytes: so `scope` parses no body, and must be its own. */
export function addFeeds(scope: FastifyInstance, receivers: Receiver[], secrets: Secrets, nowMs: () => number): void {
  const digest = (text: unknown): Buffer => hash('sha256', String(text), 'buffer');
  scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  for (const receiver of receivers) {
    const { name } = receiver;
    const { sign, signatureHeader } = FEEDS[name];
    const config: RouteConfig = { bywhenAccess: 'token', bywhenRoute: `/feeds/${name}` };
    scope.post<{ Body?: Buffer }>(`/feeds/${name}`, { config }, async ({ body = Buffer.alloc(0), headers }) => {
      const setting = `feeds.${name}.secret` as const;
      const known = secrets.of(setting);
      if (known.length === 0) throw new BywhenError('route_not_found', 'input', `This feed is off. Set "${setting}".`);
      const given = digest(headers[signatureHeader]);
      if (!known.some((secret) => timingSafeEqual(digest(sign(body, secret)), given))) {
        receiver.counts.refused++;
        throw new BywhenError('unauthorized', 'input', `${signatureHeader} is missing or wrong. Check "${setting}".`);
      }
      receiver.lastMessageAtMs = nowMs();
      return { outcome: await receiver.receive(parseLine(body.toString()), headers) };
    });
  }
}
