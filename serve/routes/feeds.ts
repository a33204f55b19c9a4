import { hash, timingSafeEqual } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { Counter, Gauge, type Registry } from 'prom-client';
import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { formatOptionalInstant } from '../../core/instants.js';
import { SECOND_MS } from '../../core/spans.js';
import { endsAtShipping, SHIPPING_ONLY } from '../../feeds/apply.js';
import { OUTCOMES, Receiver } from '../../feeds/receiver.js';
import { FEED_NAMES, FEEDS } from '../../feeds/settings.js';
import { parseLine } from '../../orders/files/formats/json-records.js';
import type { Secrets } from '../access/secrets.js';
import { type Endpoint, endpoint, type RouteConfig } from '../http/endpoint.js';
import type { Service } from '../service.js';

const feedSchema = z.object({
  name: z.string(),
  lastMessageAt: z.iso.datetime().nullable().describe('When the last rightly signed message came; null if none has'),
  counts: z.record(z.enum(OUTCOMES), z.int()).describe('The messages, by what became of them'),
});
export type FeedStatus = z.output<typeof feedSchema>;

const digest = (text: unknown): Buffer => hash('sha256', String(text), 'buffer');

function addMetrics(active: () => Receiver[], registers: Registry[]): void {
  const help = 'Messages, by what became of them';
  new Counter({
    name: 'bywhen_feed_messages_total',
    help,
    labelNames: ['feed', 'outcome'],
    registers,
    collect(): void {
      this.reset();
      for (const { name, counts } of active()) for (const one of OUTCOMES) this.labels(name, one).inc(counts[one]);
    },
  });
  const name = 'bywhen_feed_last_message_timestamp_seconds';
  new Gauge({
    name,
    help: 'Unix time of the last signed message',
    labelNames: ['feed'],
    registers,
    collect(): void {
      for (const one of active()) if (one.lastAtMs) this.labels(one.name).set(one.lastAtMs / SECOND_MS);
    },
  });
}

/** Adds the routes that services post to, whose only credential is a signature. Gives the one that reports on them. */
export function addFeeds(app: FastifyInstance, service: Service, secrets: Secrets, counted: Registry): Endpoint {
  const receivers = FEED_NAMES.map((name) => new Receiver(name, service.orders, service.schema, service.risks));
  const active = (): Receiver[] => receivers.filter(({ name }) => secrets.of(`feeds.${name}.secret`).length > 0);
  if (active().length > 0 && endsAtShipping(service.schema)) app.log.warn(SHIPPING_ONLY);
  addMetrics(active, [counted]);
  app.register(async (scope) => {
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
    for (const receiver of receivers) {
      const { sign, signatureHeader } = FEEDS[receiver.name];
      const [path, setting] = [`/feeds/${receiver.name}`, `feeds.${receiver.name}.secret`] as const;
      const config: RouteConfig = { bywhenAccess: 'token', bywhenRoute: path };
      scope.post<{ Body?: Buffer }>(path, { config }, async ({ body = Buffer.alloc(0), headers }) => {
        const known = secrets.of(setting);
        if (known.length === 0)
          throw new BywhenError('route_not_found', 'input', `This feed is off. Set "${setting}".`);
        if (!known.some((secret) => timingSafeEqual(digest(sign(body, secret)), digest(headers[signatureHeader])))) {
          receiver.counts.refused++;
          throw new BywhenError('unauthorized', 'input', `${signatureHeader} is missing or wrong. Check "${setting}".`);
        }
        receiver.lastAtMs = service.nowMs();
        return { outcome: await receiver.receive(parseLine(body.toString()), headers) };
      });
    }
  });
  return endpoint({
    path: '/feeds',
    operationId: 'listFeeds',
    summary: 'The feeds that are on, and what each has sent this server since it started',
    reply: z.object({ feeds: z.array(feedSchema) }),
    handle: () => ({
      feeds: active().map(({ name, lastAtMs, counts }) => ({
        name,
        lastMessageAt: formatOptionalInstant(lastAtMs),
        counts,
      })),
    }),
  });
}
