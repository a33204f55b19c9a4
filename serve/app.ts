import { fileURLToPath } from 'node:url';
import cors from '@fastify/cors';
import Fastify, { type FastifyBaseLogger, type FastifyInstance, LogController } from 'fastify';
import { Registry } from 'prom-client';
import { BywhenError } from '../core/errors.js';
import { SECOND_MS } from '../core/spans.js';
import { MAX_ID_LENGTH } from '../orders/order.js';
import type { Guard } from './access/guard.js';
import { addApi } from './api.js';
import { metricsEndpoint } from './http/metrics.js';
import { observeRequests, REQUEST_ID_HEADER, requestIds } from './http/observe.js';
import { refuseConnection, sendProblem } from './http/problems.js';
import { MAX_BODY_BYTES, RECEIVE_TIMEOUT_MS } from './limits.js';
import { addConsole } from './routes/console.js';
import { addFeeds } from './routes/feeds.js';
import { probeEndpoints } from './routes/operation.js';
import { addTrackingPage, linkEndpoint, sendNoSuchPage } from './routes/track.js';
import type { Service } from './service.js';
import { unknownServable } from './tf-serving/routes.js';
import { type Links, TRACK_PATH } from './track/links.js';

/** A character is up to four bytes, and each is three characters once percent-encoded. */
const MAX_ENCODED_ID_LENGTH = 12 * MAX_ID_LENGTH;
const PREFLIGHT_CACHE_SECONDS = 600;

export interface AppOptions {
  service: Service;
  guard: Guard;
  links: Links;
  log: FastifyBaseLogger;
  corsOrigins: string[];
  /** While true, readiness fails and each connection is closed after its reply, but requests are still answered. */
  isDraining: () => boolean;
  consoleFolder?: string;
}

/** The whole server, not yet listening. */
export async function buildApp(options: AppOptions): Promise<FastifyInstance> {
  const { service, guard, links, log, corsOrigins, isDraining } = options;
  const app: FastifyInstance = Fastify({
    loggerInstance: log,
    logController: new LogController({ disableRequestLogging: true }),
    genReqId: requestIds(),
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: RECEIVE_TIMEOUT_MS,
    http: { headersTimeout: RECEIVE_TIMEOUT_MS, connectionsCheckingInterval: SECOND_MS },
    routerOptions: { maxParamLength: MAX_ENCODED_ID_LENGTH },
    return503OnClosing: false,
    frameworkErrors(error, request, reply): void {
      if (request.url.startsWith(`${TRACK_PATH}/`)) sendNoSuchPage(reply, service, links);
      else sendProblem(error, request, reply);
    },
    clientErrorHandler: refuseConnection,
  });
  const counted = new Registry();
  // Before the guard: a preflight carries no key, and a page must be able to read a refusal.
  if (corsOrigins.length > 0) {
    await app.register(cors, {
      origin: corsOrigins,
      methods: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
      exposedHeaders: [REQUEST_ID_HEADER],
      maxAge: PREFLIGHT_CACHE_SECONDS,
      strictPreflight: false,
    });
  }
  app.addHook('onRequest', (request, reply, done) => {
    reply.header(REQUEST_ID_HEADER, request.id);
    if (isDraining()) reply.header('connection', 'close');
    done(guard.refusalOf(request));
  });
  observeRequests(app, counted);
  app.setErrorHandler(sendProblem);
  // Only the API's own scope reads bodies, so an unknown route is a 404 whatever was sent to it.
  app.removeAllContentTypeParsers();
  const more = [
    linkEndpoint(service, links),
    ...probeEndpoints(service, isDraining),
    metricsEndpoint(service, counted),
    addFeeds(app, service, guard.secrets, counted),
  ];
  app.register(async (scope) => addApi(scope, service, { allowWrites: true, more }));
  addTrackingPage(app, service, links);
  addConsole(app, options.consoleFolder ?? fileURLToPath(new URL('../web', import.meta.url)));
  app.setNotFoundHandler((request, reply) => {
    const tfError = unknownServable(request.url);
    if (tfError) return reply.code(404).send(tfError);
    const message = `There is no such route for ${request.method}. See /openapi.json, and percent-encode a / in an id.`;
    throw new BywhenError('route_not_found', 'input', message);
  });
  return app;
}
