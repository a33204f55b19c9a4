import type { FastifyInstance } from 'fastify';
import { addEndpoints, type Endpoint } from './http/endpoint.js';
import { openApiEndpoint } from './http/openapi.js';
import { answerOwnErrors } from './http/problems.js';
import { etaEndpoints } from './routes/eta.js';
import { modelEndpoint } from './routes/model.js';
import { noticesEndpoint } from './routes/notices.js';
import { orderEndpoints } from './routes/orders.js';
import { riskEndpoint } from './routes/risk.js';
import { searchEndpoint } from './routes/search.js';
import type { Service } from './service.js';
import { addTfServing } from './tf-serving/routes.js';

const JSON_TYPES = ['application/json', 'application/merge-patch+json'];

/**
 * Adds the API's routes, and runs `service` for as long as the app does. It sets the parsers and the error handler of
 * `scope`, which must therefore be a plugin's own.
 */
export function addApi(
  scope: FastifyInstance,
  service: Service,
  { allowWrites, more = [] }: { allowWrites: boolean; more?: Endpoint[] },
): void {
  scope.addHook('onReady', () => service.start());
  scope.addHook('onClose', () => service.close());
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser(JSON_TYPES, { parseAs: 'string' }, scope.getDefaultJsonParser('error', 'ignore'));
  answerOwnErrors(scope);
  const all = [
    ...etaEndpoints(service),
    riskEndpoint(service),
    searchEndpoint(service),
    ...orderEndpoints(service),
    noticesEndpoint(service.notices),
    modelEndpoint(service),
  ];
  const endpoints = [...all.filter(({ access }) => allowWrites || access !== 'write'), ...more];
  const tfEndpoints = addTfServing(scope, service);
  addEndpoints(scope, [...endpoints, openApiEndpoint([...endpoints, ...tfEndpoints], scope.prefix)]);
}
