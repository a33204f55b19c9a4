import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import { Metrics } from '../http/metrics.js';
import type { Service } from '../service.js';

const OK = { status: 'ok' } as const;

/**
 * An order store that has never answered fails readiness, which stops the roll-out of a wrong setting. One that goes
 * down later does not: all replicas share it, and a fleet that leaves at once turns clear 503s into refused connections.
 */
function checkReady(service: Service, isDraining: boolean): typeof OK {
  if (isDraining) throw new BywhenError('not_ready', 'unavailable', 'The server is shutting down. Ask another.');
  service.live();
  if (service.monitor.hasAnswered) return OK;
  throw new BywhenError('not_ready', 'unavailable', "The order store has not answered yet. See the server's log.");
}

export function operationEndpoints(service: Service, metrics: Metrics, isDraining: () => boolean): Endpoint[] {
  const probe = { method: 'GET', access: 'public', reply: z.object({ status: z.literal('ok') }) } as const;
  return [
    endpoint({ ...probe, path: '/healthz', operationId: 'getHealth', summary: 'Whether it runs', handle: () => OK }),
    endpoint({
      ...probe,
      path: '/readyz',
      operationId: 'getReadiness',
      summary: 'Whether it should get traffic; 503 if not',
      handle: () => checkReady(service, isDraining()),
    }),
    endpoint({
      method: 'GET',
      path: '/metrics',
      operationId: 'getMetrics',
      summary: 'Metrics for Prometheus',
      access: 'read',
      reply: z.string(),
      replyType: Metrics.contentType,
      handle: () => metrics.text(),
    }),
  ];
}
