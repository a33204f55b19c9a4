import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { Histogram, type Registry } from 'prom-client';
import { SECOND_MS } from '../../core/spans.js';
import type { RouteConfig } from './endpoint.js';

export const REQUEST_ID_HEADER = 'x-request-id';

const LATENCY_BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 1, 5];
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

/** Without the query, where a key sent by mistake would land, and without a link's token, even under a wrong prefix. */
function loggedPath(url: string, { bywhenAccess, bywhenRoute }: RouteConfig): string | undefined {
  if (bywhenAccess === 'token') return bywhenRoute;
  const path = url.split('?', 1)[0].slice(0, MAX_LOGGED_PATH);
  if (bywhenRoute !== undefined) return path;
  return path.replace(/\/track\/.*|\/[\w-]{16,}\.[\w-]{22}.*/is, '/track/:token');
}

/** Times and logs every request. */
export function observeRequests(app: FastifyInstance, registry: Registry): void {
  const logsAll = app.log.level === 'debug';
  const latency = new Histogram({
    name: 'bywhen_http_request_duration_seconds',
    help: 'From the headers of a request to the end of its reply',
    labelNames: ['route', 'method', 'status'],
    buckets: LATENCY_BUCKETS,
    registers: [registry],
  });
  app.addHook('onResponse', (request, { statusCode: status, elapsedTime: elapsedMs }, done) => {
    const { method, headers } = request;
    const { config, url } = request.routeOptions as { config: RouteConfig; url?: string };
    // The pattern, never the path: each id would make a series.
    const route = config.bywhenRoute ?? url;
    latency.observe({ route: route ?? 'unmatched', method: route ? method : 'other', status }, elapsedMs / SECOND_MS);
    // A line for each quick, good lookup would be thousands a second, so those are logged only if someone traces them.
    const isNoted =
      config.bywhenAccess === 'write' || status >= 400 || elapsedMs >= SLOW_MS || REQUEST_ID_HEADER in headers;
    if (isNoted || logsAll) {
      const facts = { method, path: loggedPath(request.url, config), status, elapsedMs: Number(elapsedMs.toFixed(2)) };
      request.log[isNoted ? 'info' : 'debug'](facts, 'request');
    }
    done();
  });
}
