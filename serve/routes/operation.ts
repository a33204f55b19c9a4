import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import type { Service } from '../service.js';

export function probeEndpoints(service: Service, isDraining: () => boolean): Endpoint[] {
  const reply = z.object({ status: z.literal('ok') });
  const probe = { access: 'public', reply, handle: () => ({ status: 'ok' }) as const } as const;
  return [
    endpoint({ ...probe, path: '/healthz', operationId: 'getHealth', summary: 'Whether it runs' }),
    endpoint({
      ...probe,
      path: '/readyz',
      operationId: 'getReadiness',
      summary: 'Whether it should get traffic; 503 if not',
      // An order store that has never answered fails this, which stops the roll-out of a wrong setting. One that goes
      // down later does not: all replicas share it, and a fleet that leaves at once turns 503s into refused connections.
      handle() {
        if (isDraining())
          throw new BywhenError('not_ready', 'unavailable', 'The server is shutting down. Ask another.');
        service.live();
        if (service.monitor.hasAnswered) return probe.handle();
        throw new BywhenError(
          'not_ready',
          'unavailable',
          "The order store has not answered yet. See the server's log.",
        );
      },
    }),
  ];
}
