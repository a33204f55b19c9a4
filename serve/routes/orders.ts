import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { MAX_ID_LENGTH, type Order, type OrderEvent, plainCategory } from '../../orders/order.js';
import { foldReference } from '../../orders/references.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import { eventBody, eventList, label } from '../schemas/events.js';
import { badRequest, parseInput } from '../schemas/inputs.js';
import { patched, readWrittenEvents, replaced } from '../schemas/order-edits.js';
import { type HeldEvents, heldEventsSchema, type StoredOrder, storedOrderSchema } from '../schemas/replies.js';
import { idParams, orderBody, orderPatch } from '../schemas/requests.js';
import { showOrder } from '../schemas/show-order.js';
import type { Service } from '../service.js';

const parcelId = label(1, MAX_ID_LENGTH).describe('A tracking number or another reference, percent-encoded');
const onlyIfNew = z.literal('*').optional().describe('Stores the order only if it is new, and else answers 412');
/** Only what differs from the stored order is checked, so that whatever GET gives can be sent back. */
const anyFields = z.record(z.string(), z.unknown(), 'expected an object');

export function found<Found>(order: Found | undefined): Found {
  if (order) return order;
  throw new BywhenError('order_not_found', 'input', 'No order has this id. Check it, or store the order first.');
}

function postedEvents(service: Service, body: unknown): OrderEvent[] {
  const isList = Array.isArray(body);
  const given = isList ? parseInput(eventList, body, 'The body') : [parseInput(eventBody, body, 'The body')];
  return readWrittenEvents(given, service, (index) => (isList ? `${index}.` : ''));
}

/** Where several orders have the parcel, each gets the events, and the answer is the one that was placed last. */
async function postToParcel(service: Service, parcel: string, body: unknown): Promise<StoredOrder | HeldEvents> {
  const events = postedEvents(service, body);
  if (events.some((event) => foldReference(event.parcel ?? parcel) !== foldReference(parcel))) {
    throw badRequest('parcel', 'expected the parcel in the path, or none');
  }
  const ofParcel = events.map((event) => ({ ...event, parcel }));
  const orders = await service.orders.addEventsByReference(parcel, ofParcel);
  for (const order of orders) service.risks.note(order);
  const last = orders.sort((a, b) => a.placedAtMs - b.placedAtMs).at(-1);
  return last ? showOrder(last, service) : { parcel, held: events.length };
}

export function orderEndpoints(service: Service): Endpoint[] {
  const { orders } = service;
  const written = (order: Order | undefined): StoredOrder => {
    service.risks.note(found(order));
    return showOrder(found(order), service);
  };
  const common = { path: '/orders/{id}', params: idParams, reply: storedOrderSchema };
  const ofEvents = {
    ...common,
    method: 'POST',
    body: z.unknown(),
    documentedBody: z.union([eventBody, eventList]),
  } as const;
  return [
    endpoint({
      ...common,
      operationId: 'getOrder',
      summary: 'A stored order, with its features and events',
      handle: async ({ params }) => showOrder(found(await orders.get(params.id)), service),
    }),
    endpoint({
      ...common,
      method: 'PUT',
      operationId: 'putOrder',
      summary: 'Stores an order, replacing any with this id',
      body: anyFields,
      documentedBody: orderBody,
      documentedHeaders: z.object({ 'if-none-match': onlyIfNew }),
      async handle({ params: { id }, body, headers }) {
        const change = (stored?: Order): Order => {
          if (!stored || headers['if-none-match'] !== '*') return replaced(id, stored, body, service);
          const message = 'An order with this id exists, and is left as it is. To replace it, send no "If-None-Match".';
          throw new BywhenError('order_exists', 'input', message);
        };
        return written(await orders.write(id, change));
      },
    }),
    endpoint({
      ...common,
      method: 'PATCH',
      operationId: 'patchOrder',
      summary: 'Changes the fields and features that are given; null clears one',
      body: anyFields,
      documentedBody: orderPatch,
      handle: ({ params, body }) => orders.write(params.id, (old) => patched(found(old), body, service)).then(written),
    }),
    endpoint({
      ...common,
      method: 'DELETE',
      operationId: 'deleteOrder',
      summary: 'Removes an order for good, with its events and notices',
      status: 204,
      reply: z.void(),
      async handle({ params: { id } }) {
        const count = await orders.remove([id]);
        service.risks.forget(id);
        found(count);
      },
    }),
    endpoint({
      ...ofEvents,
      path: '/orders/{id}/events',
      operationId: 'addEvents',
      summary: 'Adds one event or a list. Repeats are harmless, and their order does not matter',
      handle: ({ params, body }) => orders.addEvents(params.id, postedEvents(service, body)).then(written),
    }),
    endpoint({
      ...ofEvents,
      path: '/parcels/{parcel}/events',
      operationId: 'addParcelEvents',
      summary: 'Adds events to the order that has this parcel. With none yet, they are held for 30 days',
      params: z.object({ parcel: parcelId }),
      accepted: heldEventsSchema,
      handle: ({ params, body }) => postToParcel(service, plainCategory(params.parcel), body),
    }),
  ];
}
