import { isDeepStrictEqual } from 'node:util';
import { DAY_MS } from '../../core/spans.js';
import { isRevision, REVISION, tidyEvents } from '../../orders/events.js';
import { featuresAt, setsFeature } from '../../orders/features.js';
import { reportedOf, withEvents, withFacts } from '../../orders/lifecycle.js';
import { type Order, type OrderEvent, type OrderStatus, type Outcome, plainCategory } from '../../orders/order.js';
import { tidyReferences } from '../../orders/references.js';
import { storedKinds } from '../../orders/schema.js';
import { hasEnded, stateOf, statusOf } from '../../orders/states.js';
import { Statuses } from '../../orders/statuses.js';
import { type GivenEvents, inEvents, readEvents } from './events.js';
import { checkFeatures, readFeatures } from './features.js';
import { badRequest, parseInput, toEpochMs } from './inputs.js';
import { type OrderPatch, orderBody, orderPatch } from './requests.js';
import { type OrderSettings, showOrder, snapshotNow, unlistedEvents } from './show-order.js';

/** Enough for a date alone, in any zone and by a clock that is off. A mistyped month or year is further. */
const MAX_DAYS_AHEAD = 7;

type Fields = Record<string, unknown>;

function checkOutcome(name: string, atMs: number, nowMs: number, placedAtMs = -Infinity): void {
  if (atMs < placedAtMs) throw badRequest(name, 'expected no time before "placedAt"');
  if (atMs > nowMs + MAX_DAYS_AHEAD * DAY_MS) {
    throw badRequest(name, `expected a time that has come, and this is over ${MAX_DAYS_AHEAD} days in the future`);
  }
}

/** Those that close an order must have happened. One from before the placement is an old scan. */
export function readWrittenEvents(given: GivenEvents, settings: OrderSettings, pathOf = inEvents): OrderEvent[] {
  const statuses = new Statuses(settings.schema);
  const events = readEvents(given, settings.inputZone, storedKinds(settings.schema), pathOf);
  for (const [index, { event, atMs }] of events.entries()) {
    if (statuses.afterEvent(event) !== 'open') checkOutcome(`${pathOf(index)}at`, atMs, settings.nowMs());
  }
  return events;
}

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function differing(given: Fields, stored: Fields): Fields {
  return Object.fromEntries(Object.entries(given).filter(([key, value]) => !isDeepStrictEqual(value, stored[key])));
}

/** An outcome of unknown time stays one. */
function statusAfter(own: Outcome, patch: OrderPatch, times: Omit<Outcome, 'status'>): OrderStatus {
  const said = patch.status ?? own.status;
  const stands = (status: OrderStatus, time: unknown): boolean =>
    said === status && (patch.status !== undefined || time === undefined);
  if (times.cancelledAtMs !== null || stands('cancelled', patch.cancelledAt)) return 'cancelled';
  return times.deliveredAtMs !== null || stands('delivered', patch.deliveredAt) ? 'delivered' : 'open';
}

function givenFeatures({ features = {}, deadline }: OrderPatch, name: string | undefined): Fields {
  if (deadline === undefined || (deadline === null && name === undefined)) return features;
  if (name === undefined) throw badRequest('deadline', 'expected null, since no "deadline" is configured');
  if (Object.hasOwn(features, name) && features[name] !== deadline) {
    throw badRequest('deadline', `expected the same as "features.${name}", or only one of the two`);
  }
  return { ...features, [name]: deadline };
}

/** The order's events after `events` and `revisions` have each replaced what `GET` lists under that name. */
function eventsAfter(order: Order, patch: OrderPatch, settings: OrderSettings): OrderEvent[] {
  const { inputZone, schema } = settings;
  const statuses = new Statuses(schema);
  const events = readWrittenEvents(patch.events ?? [], settings).map((event) => statuses.interpret(event));
  const named = patch.revisions?.map((revision) => ({ event: REVISION, ...revision })) ?? [];
  const revisions = readEvents(named, inputZone, storedKinds(schema), (index) => `revisions.${index}.`);
  const unlisted = unlistedEvents(order, settings);
  const stays = (event: OrderEvent): boolean =>
    isRevision(event) ? !patch.revisions : !patch.events || unlisted.includes(event);
  return tidyEvents([...(order.events?.filter(stays) ?? []), ...events, ...revisions]);
}

/** Takes away the events that gave the order this status, from the last back. */
function reopened(order: Order, status: OrderStatus): Order {
  const { events = [] } = order;
  const lastWhere = (isIt: (one: OrderStatus) => boolean): OrderEvent | undefined =>
    events.findLast((event) => isIt(statusOf(stateOf(event))));
  const closing = lastWhere((one) => one === status) ?? lastWhere((one) => one !== 'open');
  const own = reportedOf(order);
  if (order.status !== status || own.status === status || !closing) return order;
  const others = events.filter((event) => event !== closing);
  return reopened(withFacts(order, own, others), status);
}

/** A value that an event has set would hide the one that is written, so that is set by a revision too. */
function withValuesShowing(order: Order, names: string[], settings: OrderSettings): Order {
  const shown = featuresAt(order, settings.nowMs());
  const isByEvent = (name: string): boolean =>
    name !== settings.schema.deadline ||
    order.events?.findLast((event) => setsFeature(event, name))?.event !== REVISION;
  const hidden = names.filter((name) => shown[name] !== order.features[name] && isByEvent(name));
  if (hidden.length === 0) return order;
  const features = Object.fromEntries(hidden.map((name) => [name, order.features[name] ?? null]));
  return withEvents(order, [{ event: REVISION, atMs: settings.nowMs(), features }], new Statuses({}));
}

/** A field that is absent stays, and one that is null is cleared. */
function applied(order: Order, patch: OrderPatch, settings: OrderSettings): Order {
  const { inputZone, schema } = settings;
  if ((patch.orderId ?? order.id) !== order.id) throw badRequest('orderId', 'expected the id in the path');
  const placedAtMs = patch.placedAt === undefined ? order.placedAtMs : toEpochMs(patch.placedAt, inputZone, 'start');
  const own = reportedOf(order);
  const outcome = (name: 'deliveredAt' | 'cancelledAt'): number | null => {
    const text = patch[name];
    const atMs = typeof text === 'string' ? toEpochMs(text, inputZone, 'end') : own[`${name}Ms`];
    if (text === null || atMs === null) return null;
    if (text !== undefined || patch.placedAt !== undefined) checkOutcome(name, atMs, settings.nowMs(), placedAtMs);
    return atMs;
  };
  const times = { deliveredAtMs: outcome('deliveredAt'), cancelledAtMs: outcome('cancelledAt') };
  const status = statusAfter(own, patch, times);
  const given = givenFeatures(patch, schema.deadline);
  const features = readFeatures(given, storedKinds(schema), inputZone, { base: order.features });
  checkFeatures(features, Object.keys(given));
  const changed: Order = { ...order, placedAtMs, features };
  if (patch.moreToShip !== undefined) changed.moreToShip = patch.moreToShip || undefined;
  if (patch.references !== undefined) changed.references = tidyReferences(patch.references?.map(plainCategory) ?? []);
  const state = status === own.status ? own.state : undefined;
  let result = withFacts(changed, { status, ...times, state }, eventsAfter(order, patch, settings));
  for (const undone of ['cancelled', 'delivered'] as const) {
    if (patch[`${undone}At`] === null && order.status === undone) result = reopened(result, undone);
  }
  const standing = snapshotNow(result, settings).order.status;
  if (patch.status !== undefined && ![status, standing].includes(patch.status)) {
    throw badRequest('status', `expected "${status}", or null for "${status}At"`);
  }
  return withValuesShowing(result, Object.keys(given), settings);
}

/** The order after a PATCH. Only what it changes is checked, so an order may keep an oddity that an import gave it. */
export function patched(stored: Order, body: Fields, settings: OrderSettings): Order {
  const shown = showOrder(stored, settings);
  const changes = differing(body, shown);
  if (isFields(changes.features)) changes.features = differing(changes.features, shown.features);
  const patch = parseInput(orderPatch, changes, 'The body');
  if (patch.state !== undefined) throw badRequest('state', 'expected none: it follows from the events, so post one');
  // Null takes back an outcome of unknown time too, unless the body has the status that goes with it.
  for (const name of ['deliveredAt', 'cancelledAt'] as const) {
    if (body[name] === null && body.status === undefined) patch[name] = null;
  }
  return applied(stored, patch, settings);
}

/** What a carrier has told, or a revision. The sender of a PUT may well not know of it. */
function isFromElsewhere(event: OrderEvent): boolean {
  return event.parcel !== undefined || event.features !== undefined || hasEnded(stateOf(event));
}

/**
 * The order after a PUT, which clears what it leaves out, except events and references. It takes back nothing that came
 * from elsewhere, so that repeating an earlier one reopens no order. But a body with the order's present state and
 * parcels was made from a GET of it, and all that differs in it is meant.
 */
export function replaced(id: string, stored: Order | undefined, body: Fields, settings: OrderSettings): Order {
  if (!stored || body.placedAt === undefined) {
    const blank: Order = { id, placedAtMs: 0, status: 'open', deliveredAtMs: null, cancelledAtMs: null, features: {} };
    return applied(blank, parseInput(orderBody, body, 'The body'), settings);
  }
  const { state, parcels, ...rest } = body;
  const isNamed = (name: string): boolean =>
    (isFields(body.features) && Object.hasOwn(body.features, name)) ||
    (name === settings.schema.deadline && body.deadline !== undefined);
  const features = Object.fromEntries(Object.entries(stored.features).filter(([name]) => isNamed(name)));
  const order = { ...stored, features };
  const whole = { deliveredAt: null, cancelledAt: null, moreToShip: false, ...rest };
  const shown = showOrder(stored, settings);
  if (state === shown.state && isDeepStrictEqual(parcels, shown.parcels)) return patched(order, whole, settings);
  const { events = [] } = stored;
  const own = events.filter((event) => !isFromElsewhere(event));
  const ofShop = withFacts(order, { ...reportedOf(stored), state: undefined }, own);
  return withEvents(patched(ofShop, whole, settings), events.filter(isFromElsewhere), new Statuses(settings.schema));
}
