import { z } from 'zod';
import { DAY_MS, SECOND_MS } from '../../core/spans.js';
import { withEvents } from '../../orders/lifecycle.js';
import type { Order } from '../../orders/order.js';
import { Statuses } from '../../orders/statuses.js';
import { forecastOf } from '../answers/forecast.js';
import { snapshotOf } from '../answers/snapshot.js';
import { MAX_BATCH_ITEMS } from '../limits.js';
import { mapInSlices } from '../pacer.js';
import { eventList, readEvents } from '../schemas/events.js';
import { readFeatures } from '../schemas/features.js';
import { badRequest, instantOrDate, parseInput, toEpochMs } from '../schemas/inputs.js';
import type { Service } from '../service.js';
import { namedInputs, type PredictBody, type Prediction } from './schemas.js';

export const ELAPSED_INPUT = 'elapsed_seconds';
const EVENTS_INPUT = 'events';

const MAX_ELAPSED_SECONDS = (36_500 * DAY_MS) / SECOND_MS;
const elapsedInput = z.number().min(0).max(MAX_ELAPSED_SECONDS).nullish();
const placedInput = instantOrDate.nullish();

/** TensorFlow Serving's JSON allows NaN and Infinity, which here mean a missing value. Strings are stepped over. */
export function withoutNonFinite(json: string): string {
  return json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"?|-?Infinity|NaN/gs, (token) => (token[0] === '"' ? token : 'null'));
}

/** A string may come as `{"b64": …}`. */
function decoded(value: unknown): unknown {
  const encoded = (value as { b64?: unknown } | null)?.b64;
  return typeof encoded === 'string' ? Buffer.from(encoded, 'base64').toString() : value;
}

function checkCount(name: string, count: number): void {
  if (count > MAX_BATCH_ITEMS) throw badRequest(name, `expected at most ${MAX_BATCH_ITEMS} orders; split the batch`);
}

function rowsOf({ instances, inputs = {} }: PredictBody): unknown[] {
  if (instances) {
    checkCount('instances', instances.length);
    return instances;
  }
  const columns = Object.entries(inputs);
  const length = columns[0]?.[1].length ?? 0;
  checkCount('inputs', length);
  const uneven = columns.find(([, values]) => values.length !== length);
  if (uneven) throw badRequest(`inputs.${uneven[0]}`, `expected ${length} values, as the first input has`);
  return Array.from({ length }, (_, row) => Object.fromEntries(columns.map(([name, values]) => [name, values[row]])));
}

/** The bounds of `/eta`, in seconds since placement. A row without `events` has had none. As in TensorFlow Serving, one bad row fails the request. */
export async function predict(body: PredictBody, service: Service): Promise<Prediction> {
  const context = service.context();
  const { model, nowMs } = context;
  const statuses = new Statuses(service.schema);
  const { inputZone } = service;
  const placedName = service.schema.columns.placedAt;
  const kinds = { ...service.knownKinds, ...model.info.features };
  const quantiles = await mapInSlices(rowsOf(body), (row, index) => {
    const path = [body.instances ? 'instances' : 'inputs', String(index)];
    const given = Object.entries(parseInput(namedInputs, row, 'The row', path));
    const named = Object.fromEntries(given.map(([name, value]) => [name, decoded(value)]));
    const { [placedName]: placed, [ELAPSED_INPUT]: elapsed, ...rest } = named;
    const placedAt = parseInput(placedInput, placed, placedName, [...path, placedName]);
    const elapsedSeconds = parseInput(elapsedInput, elapsed, ELAPSED_INPUT, [...path, ELAPSED_INPUT]) ?? 0;
    const elapsedMs = Math.round(elapsedSeconds * SECOND_MS);
    const placedAtMs = placedAt ? toEpochMs(placedAt, inputZone, 'start') : nowMs - elapsedMs;
    // A feature of that name keeps it.
    const { [EVENTS_INPUT]: listed, ...others } = rest;
    const hasEvents = !Object.hasOwn(kinds, EVENTS_INPUT);
    const prefix = `${path.join('.')}.`;
    const list = hasEvents && listed ? parseInput(eventList, listed, EVENTS_INPUT, [...path, EVENTS_INPUT]) : [];
    const events = readEvents(list, inputZone, kinds, (at) => `${prefix}${EVENTS_INPUT}.${at}.`);
    const features = readFeatures(hasEvents ? others : rest, kinds, inputZone, { prefix });
    const open: Order = { id: '', placedAtMs, status: 'open', deliveredAtMs: null, cancelledAtMs: null, features };
    const order = withEvents(open, events, statuses);
    // A row that has come, or been cancelled, has no quantiles to give.
    if (order.status !== 'open') throw badRequest(prefix + EVENTS_INPUT, 'expected no event that closes the order');
    const snapshot = snapshotOf(order, context, placedAtMs + elapsedMs);
    const forecast = forecastOf(snapshot, { ...context, lacking: [] });
    // Where events play no part, these are the very numbers that `bywhen predict` writes, which are not rounded.
    if (
      list.length === 0 &&
      forecast.placedAtMs === placedAtMs &&
      (elapsedMs === 0 || !model.parameters.encoder.journey)
    ) {
      return model.info.alphas.map((alpha) => forecast.boundSeconds(alpha, snapshot.asOfMs));
    }
    return model.info.alphas.map((alpha) => (forecast.boundMs(alpha, snapshot.asOfMs) - placedAtMs) / SECOND_MS);
  });
  return body.instances ? { predictions: quantiles } : { outputs: quantiles };
}
