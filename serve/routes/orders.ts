import { BywhenError } from '../../core/errors.js';
import { formatInstant, formatOptionalInstant } from '../../core/instants.js';
import type { Order } from '../../orders/order.js';
import { storedKinds } from '../../orders/schema.js';
import { deadlineMsOf } from '../answers/basis.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import { readFeatures, showFeatures } from '../schemas/features.js';
import { badRequest, toEpochMs } from '../schemas/inputs.js';
import { type StoredOrder, storedOrderSchema } from '../schemas/order.js';
import { idParams, type OrderPatch, orderBody, orderPatch } from '../schemas/requests.js';
import type { Service } from '../service.js';

export function found(order: Order | undefined): Order {
  if (order) return order;
  throw new BywhenError('order_not_found', 'input', 'No order has this id. Check it, or store the order first.');
}

function shown(order: Order, service: Service): StoredOrder {
  return {
    orderId: order.id,
    status: order.status,
    placedAt: formatInstant(order.placedAtMs),
    deliveredAt: formatOptionalInstant(order.deliveredAtMs),
    cancelledAt: formatOptionalInstant(order.cancelledAtMs),
    deadline: formatOptionalInstant(deadlineMsOf(order, service.schema.deadline)),
    features: showFeatures(order.features, service.knownKinds),
  };
}

/** A field that is absent stays, and one that is null is cleared. An outcome of unknown time stays one. */
function patched(order: Order, patch: OrderPatch, { inputZone, schema }: Service): Order {
  const timeOf = (text: string | null | undefined, storedMs: number | null): number | null => {
    if (text === undefined) return storedMs;
    return text === null ? null : toEpochMs(text, inputZone, 'end');
  };
  const placedAtMs = patch.placedAt === undefined ? order.placedAtMs : toEpochMs(patch.placedAt, inputZone, 'start');
  const deliveredAtMs = timeOf(patch.deliveredAt, order.deliveredAtMs);
  const cancelledAtMs = timeOf(patch.cancelledAt, order.cancelledAtMs);
  const outcomes = [['deliveredAt', deliveredAtMs] as const, ['cancelledAt', cancelledAtMs] as const];
  for (const [name, atMs] of outcomes) {
    const isTouched = patch[name] !== undefined || patch.placedAt !== undefined;
    if (isTouched && atMs !== null && atMs < placedAtMs) throw badRequest(name, 'expected no time before "placedAt"');
  }
  const isCancelled = cancelledAtMs !== null || (order.status === 'cancelled' && patch.cancelledAt === undefined);
  const isDelivered = deliveredAtMs !== null || (order.status === 'delivered' && patch.deliveredAt === undefined);
  const standingStatus = isDelivered ? 'delivered' : 'open';
  const status = isCancelled ? 'cancelled' : standingStatus;
  const features = readFeatures(patch.features ?? {}, storedKinds(schema), inputZone, { base: order.features });
  return { id: order.id, placedAtMs, status, deliveredAtMs, cancelledAtMs, features };
}

async function write(service: Service, id: string, change: (stored?: Order) => Order): Promise<StoredOrder> {
  const order = await service.orders.write(id, change);
  service.risks.note(order);
  return shown(order, service);
}

export function orderEndpoints(service: Service): Endpoint[] {
  const common = { path: '/orders/{id}', params: idParams, reply: storedOrderSchema };
  return [
    endpoint({
      ...common,
      method: 'GET',
      operationId: 'getOrder',
      summary: 'A stored order, with its features',
      access: 'read',
      handle: async ({ params }) => shown(found(await service.orders.get(params.id)), service),
    }),
    endpoint({
      ...common,
      method: 'PUT',
      operationId: 'putOrder',
      summary: 'Stores an order, replacing any with this id',
      access: 'write',
      body: orderBody,
      handle({ params: { id }, body }) {
        const blank: Order = {
          id,
          placedAtMs: 0,
          status: 'open',
          deliveredAtMs: null,
          cancelledAtMs: null,
          features: {},
        };
        const order = patched(blank, body, service);
        return write(service, id, () => order);
      },
    }),
    endpoint({
      ...common,
      method: 'PATCH',
      operationId: 'patchOrder',
      summary: 'Changes the fields and features that are given; null clears one',
      access: 'write',
      body: orderPatch,
      handle: ({ params, body }) => write(service, params.id, (stored) => patched(found(stored), body, service)),
    }),
  ];
}
