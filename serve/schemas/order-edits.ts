import { isDeepStrictEqual } from 'node:util';
import { formatInstant, formatOptionalInstant } from '../../core/instants.js';
import type { Zone } from '../../core/zone.js';
import { withEvents } from '../../orders/events.js';
import type { FeatureKinds, Order, OrderStatus } from '../../orders/order.js';
import { type OrderSchema, storedKinds } from '../../orders/schema.js';
import { Statuses } from '../../orders/statuses.js';
import { deadlineMsOf } from '../answers/context.js';
import { readEvents, showEvent } from './events.js';
import { readFeatures, showFeatures } from './features.js';
import { badRequest, parseInput, toEpochMs } from './inputs.js';
import type { StoredOrder } from './order.js';
import { checkEvents, checkFeatures, checkOutcome } from './order-checks.js';
import { type OrderPatch, orderBody, orderPatch } from './requests.js';

type Fields = Record<string, unknown>;

/** What reading and showing an order depend on. */
export interface OrderSettings {
  schema: OrderSchema;
  inputZone: Zone;
  knownKinds: FeatureKinds;
  nowMs(): number;
}

export function showOrder(order: Order, { schema, knownKinds }: OrderSettings): StoredOrder {
  return {
    orderId: order.id,
    status: order.status,
    placedAt: formatInstant(order.placedAtMs),
    deliveredAt: formatOptionalInstant(order.deliveredAtMs),
    cancelledAt: formatOptionalInstant(order.cancelledAtMs),
    deadline: formatOptionalInstant(deadlineMsOf(order, schema.deadline)),
    features: showFeatures(order.features, knownKinds),
    events: order.events?.map(showEvent) ?? [],
  };
}

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function differing(given: Fields, stored: Fields): Fields {
  return Object.fromEntries(Object.entries(given).filter(([key, value]) => !isDeepStrictEqual(value, stored[key])));
}

/** Only what a body changes is checked and applied, so an order may keep an oddity that an import gave it. */
function changesOf(body: Fields, stored: Order, settings: OrderSettings): OrderPatch {
  const shown = showOrder(stored, settings);
  const changes = differing(body, shown);
  if (isFields(changes.features)) changes.features = differing(changes.features, shown.features);
  return parseInput(orderPatch, changes, 'The body');
}

/** An outcome of unknown time stays one. */
function statusAfter(
  order: Order,
  patch: OrderPatch,
  times: Pick<Order, 'deliveredAtMs' | 'cancelledAtMs'>,
): OrderStatus {
  const said = patch.status ?? order.status;
  const stands = (status: OrderStatus, time: unknown): boolean =>
    said === status && (patch.status !== undefined || time === undefined);
  const isDelivered = times.deliveredAtMs !== null || stands('delivered', patch.deliveredAt);
  const standing = isDelivered ? 'delivered' : 'open';
  const status = times.cancelledAtMs !== null || stands('cancelled', patch.cancelledAt) ? 'cancelled' : standing;
  if (patch.status === undefined || patch.status === status) return status;
  throw badRequest('status', `expected "${status}", or null for "${status}At"`);
}

function givenFeatures({ features = {}, deadline }: OrderPatch, name: string | undefined): Fields {
  if (deadline === undefined || (deadline === null && name === undefined)) return features;
  if (name === undefined) throw badRequest('deadline', 'expected null, since no "deadline" is configured');
  if (Object.hasOwn(features, name) && features[name] !== deadline) {
    throw badRequest('deadline', `expected the same as "features.${name}", or only one of the two`);
  }
  return { ...features, [name]: deadline };
}

/** A field that is absent stays, and one that is null is cleared. */
function applied(order: Order, patch: OrderPatch, settings: OrderSettings): Order {
  const { inputZone, schema } = settings;
  if ((patch.orderId ?? order.id) !== order.id) throw badRequest('orderId', 'expected the id in the path');
  const placedAtMs = patch.placedAt === undefined ? order.placedAtMs : toEpochMs(patch.placedAt, inputZone, 'start');
  const lifetime = { placedAtMs, nowMs: settings.nowMs() };
  const outcome = (name: 'deliveredAt' | 'cancelledAt'): number | null => {
    const text = patch[name];
    const atMs = typeof text === 'string' ? toEpochMs(text, inputZone, 'end') : order[`${name}Ms`];
    if (text === null || atMs === null) return null;
    if (text !== undefined || patch.placedAt !== undefined) checkOutcome(name, atMs, lifetime);
    return atMs;
  };
  const times = { deliveredAtMs: outcome('deliveredAt'), cancelledAtMs: outcome('cancelledAt') };
  const given = givenFeatures(patch, schema.deadline);
  const features = readFeatures(given, storedKinds(schema), inputZone, { base: order.features });
  checkFeatures(features, Object.keys(given));
  const changed = { ...order, placedAtMs, status: statusAfter(order, patch, times), ...times, features };
  if (!patch.events) return changed;
  const events = readEvents(patch.events, inputZone);
  const statuses = new Statuses(schema);
  checkEvents(events, (index) => `events.${index}.at`, statuses, lifetime);
  return withEvents({ ...changed, events: undefined }, events, statuses);
}

/** The order after a PATCH. */
export function patched(stored: Order, body: Fields, settings: OrderSettings): Order {
  const patch = changesOf(body, stored, settings);
  // Null takes back an outcome of unknown time too, unless the body has the status that goes with it.
  for (const name of ['deliveredAt', 'cancelledAt'] as const) {
    if (body[name] === null && body.status === undefined) patch[name] = null;
  }
  return applied(stored, patch, settings);
}

/** The order after a PUT, which clears what it leaves out, except events: they often come from another sender. */
export function replaced(id: string, stored: Order | undefined, body: Fields, settings: OrderSettings): Order {
  if (!stored || body.placedAt === undefined) {
    const blank: Order = { id, placedAtMs: 0, status: 'open', deliveredAtMs: null, cancelledAtMs: null, features: {} };
    return applied(blank, parseInput(orderBody, body, 'The body'), settings);
  }
  const isNamed = (name: string): boolean =>
    (isFields(body.features) && Object.hasOwn(body.features, name)) ||
    (name === settings.schema.deadline && body.deadline !== undefined);
  const features = Object.fromEntries(Object.entries(stored.features).filter(([name]) => isNamed(name)));
  return patched({ ...stored, features }, { deliveredAt: null, cancelledAt: null, ...body }, settings);
}
