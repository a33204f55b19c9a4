import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { type Order, type OrderEvent, plainCategory } from '../../orders/order.js';
import { foldReference } from '../../orders/references.js';
import { storedKinds } from '../../orders/schema.js';
import { Statuses } from '../../orders/statuses.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import { eventBody, eventList, readEvents } from '../schemas/events.js';
import { badRequest, parseInput } from '../schemas/inputs.js';
import { type HeldEvents, heldEventsSchema, type StoredOrder, storedOrderSchema } from '../schemas/order.js';
import { checkEvents } from '../schemas/order-checks.js';
import { patched, replaced } from '../schemas/order-edits.js';
import {
  eventsBody,
  idParams,
  orderBody,
  orderEnvelope,
  orderPatch,
  parcelParams,
  putHeaders,
} from '../schemas/requests.js';
import { showOrder } from '../schemas/show-order.js';
import type { Service } from '../service.js';

function notFound(): BywhenError {
  return new BywhenError('order_not_found', 'input', 'No order has this id. Check it, or store the order first.');
}

export function found(order: Order | undefined): Order {
  if (order) return order;
  throw notFound();
}

function exists(): BywhenError {
  const message = 'An order with this id exists, and is left as it is. To replace it, send no "If-None-Match".';
  return new BywhenError('order_exists', 'input', message);
}

async function written(service: Service, writing: Promise<Order | undefined>): Promise<StoredOrder> {
  const order = found(await writing);
  service.risks.note(order);
  return showOrder(order, service);
}

function postedEvents(service: Service, body: unknown): OrderEvent[] {
  const isList = Array.isArray(body);
  const given = isList ? parseInput(eventList, body, 'The body') : [parseInput(eventBody, body, 'The body')];
  const pathOf = (index: number): string => (isList ? `${index}.` : '');
  const events = readEvents(given, service.inputZone, storedKinds(service.schema), pathOf);
  checkEvents(events, pathOf, new Statuses(service.schema), service.nowMs());
  return events;
}

/** Where several orders have the parcel, each gets the events, and the answer is the one that was placed last. */
async function postToParcel(service: Service, parcel: string, body: unknown): Promise<StoredOrder | HeldEvents> {
  const events = postedEvents(service, body);
  if (events.some((event) => foldReference(event.parcel ?? parcel) !== foldReference(parcel))) {
    throw badRequest('parcel', 'expected the parcel in the path, or none');
  }
  const orders = await service.orders.addEventsByReference(
    parcel,
    events.map((event) => ({ ...event, parcel })),
  );
  for (const order of orders) service.risks.note(order);
  const last = orders.sort((a, b) => a.placedAtMs - b.placedAtMs).at(-1);
  return last ? showOrder(last, service) : { parcel, held: events.length };
}

export function orderEndpoints(service: Service): Endpoint[] {
  const { orders } = service;
  const common = { path: '/orders/{id}', params: idParams, reply: storedOrderSchema };
  return [
    endpoint({
      ...common,
      method: 'GET',
      operationId: 'getOrder',
      summary: 'A stored order, with its features and events',
      access: 'read',
      handle: async ({ params }) => showOrder(found(await orders.get(params.id)), service),
    }),
    endpoint({
      ...common,
      method: 'PUT',
      operationId: 'putOrder',
      summary: 'Stores an order, replacing any with this id',
      access: 'write',
      body: orderEnvelope,
      documentedBody: orderBody,
      documentedHeaders: putHeaders,
      handle({ params: { id }, body, headers }) {
        const change = (stored?: Order): Order => {
          if (stored && headers['if-none-match'] === '*') throw exists();
          return replaced(id, stored, body, service);
        };
        return written(service, orders.write(id, change));
      },
    }),
    endpoint({
      ...common,
      method: 'PATCH',
      operationId: 'patchOrder',
      summary: 'Changes the fields and features that are given; null clears one',
      access: 'write',
      body: orderEnvelope,
      documentedBody: orderPatch,
      handle({ params: { id }, body }) {
        const change = (stored?: Order): Order => patched(found(stored), body, service);
        return written(service, orders.write(id, change));
      },
    }),
    endpoint({
      ...common,
      method: 'DELETE',
      operationId: 'deleteOrder',
      summary: 'Removes an order for good, with its events and notices',
      access: 'write',
      status: 204,
      reply: z.undefined(),
      async handle({ params: { id } }) {
        const count = await orders.remove([id]);
        service.risks.forget(id);
        if (count === 0) throw notFound();
        return undefined;
      },
    }),
    endpoint({
      ...common,
      path: '/orders/{id}/events',
      method: 'POST',
      operationId: 'addEvents',
      summary: 'Adds one event or a list. Repeats are harmless, and their order does not matter',
      access: 'write',
      body: z.unknown(),
      documentedBody: eventsBody,
      handle: ({ params, body }) => written(service, orders.addEvents(params.id, postedEvents(service, body))),
    }),
    endpoint({
      path: '/parcels/{parcel}/events',
      method: 'POST',
      operationId: 'addParcelEvents',
      summary: 'Adds events to the order that has this parcel. With none yet, they are held for 30 days',
      access: 'write',
      params: parcelParams,
      body: z.unknown(),
      documentedBody: eventsBody,
      reply: storedOrderSchema,
      accepted: heldEventsSchema,
      handle: ({ params, body }) => postToParcel(service, plainCategory(params.parcel), body),
    }),
  ];
}
