import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { RouteConfig } from './endpoint.js';
import type { Metrics } from './metrics.js';

export const REQUEST_ID_HEADER = 'x-request-id';

const SLOW_MS = 100;
const MAX_LOGGED_PATH = 500;

/** Keeps the id that a client or a proxy gave, if it is plain; else counts up from a random prefix. */
export function requestIds(): (request: IncomingMessage) => string {
  const prefix = randomBytes(4).toString('hex');
  let count = 0;
  return ({ headers }) => {
    const given = headers[REQUEST_ID_HEADER];
    return typeof given === 'string' && /^[\w.:=-]{1,128}$/.test(given) ? given : `${prefix}-${++count}`;
  };
}

/** A line for each quick, good lookup would be thousands a second, so those are logged only if someone traces them. */
function isNoteworthy({ headers }: FastifyRequest, { statusCode }: FastifyReply, elapsedMs: number): boolean {
  return statusCode >= 400 || elapsedMs >= SLOW_MS || headers[REQUEST_ID_HEADER] !== undefined;
}

/** Without the query, where a key sent by mistake would land, and without a link's token, even under a wrong prefix. */
function loggedPath(url: string, { bywhenAccess, bywhenRoute }: RouteConfig): string | undefined {
  if (bywhenAccess === 'token') return bywhenRoute;
  const path = url.split('?', 1)[0].slice(0, MAX_LOGGED_PATH);
  if (bywhenRoute !== undefined) return path;
  return path.replace(/\/track\/.*|\/[\w-]{16,}\.[\w-]{22}.*/is, '/track/:token');
}

/** Times and logs every request. */
export function observeRequests(app: FastifyInstance, metrics: Metrics): void {
  const logsAll = app.log.level === 'debug';
  app.addHook('onResponse', (request, reply, done) => {
    const { method } = request;
    const { statusCode: status, elapsedTime: elapsedMs } = reply;
    const { config, url } = request.routeOptions as { config: RouteConfig; url?: string };
    const route = config.bywhenRoute ?? url;
    metrics.observe(route ?? 'unmatched', route ? method : 'other', status, elapsedMs);
    const isNoted = config.bywhenAccess === 'write' || isNoteworthy(request, reply, elapsedMs);
    if (isNoted || logsAll) {
      const path = loggedPath(request.url, config);
      const facts = { method, path, status, elapsedMs: Math.round(elapsedMs * 100) / 100 };
      request.log[isNoted ? 'info' : 'debug'](facts, 'request');
    }
    done();
  });
}
