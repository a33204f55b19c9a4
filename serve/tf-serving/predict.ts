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

export const SIGNATURE = 'serving_default';
export const ELAPSED_INPUT = 'elapsed_seconds';

const MAX_ELAPSED_SECONDS = (36_500 * DAY_MS) / SECOND_MS;
const elapsedInput = z.number().min(0).max(MAX_ELAPSED_SECONDS).nullish();
const placedInput = instantOrDate.nullish();
const eventsInput = z.preprocess((listed) => listed || [], eventList);

const NAMED = 'expected an object of named inputs, as the metadata lists them';
const namedInputs = z.record(z.string(), z.unknown(), NAMED);

export const predictBody = z
  .strictObject({
    signature_name: z.enum([SIGNATURE, ''], `expected "${SIGNATURE}"`).optional(),
    instances: z.array(z.unknown()).optional().describe('Row form: an object of named inputs for each order'),
    inputs: z
      .record(z.string(), z.array(z.unknown()), NAMED)
      .optional()
      .describe('Column form: a list of values for each named input'),
  })
  .refine((body) => !body.instances !== !body.inputs, 'expected either "instances" or "inputs"');

type PredictBody = z.output<typeof predictBody>;

/** TensorFlow Serving's JSON allows NaN and Infinity, which here mean a missing value. Strings are stepped over. */
export function withoutNonFinite(json: string): string {
  return json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"?|-?Infinity|NaN/gs, (token) => (token[0] === '"' ? token : 'null'));
}

/** A string may come as `{"b64": …}`. */
function decoded(value: unknown): unknown {
  const encoded = (value as { b64?: unknown } | null)?.b64;
  return typeof encoded === 'string' ? Buffer.from(encoded, 'base64').toString() : value;
}

function rowsOf({ instances, inputs = {} }: PredictBody): unknown[] {
  const columns = Object.entries(inputs);
  const length = (instances ?? columns[0]?.[1])?.length ?? 0;
  const most = `expected at most ${MAX_BATCH_ITEMS} orders; split the batch`;
  if (length > MAX_BATCH_ITEMS) throw badRequest(instances ? 'instances' : 'inputs', most);
  if (instances) return instances;
  const uneven = columns.find(([, values]) => values.length !== length);
  if (uneven) throw badRequest(`inputs.${uneven[0]}`, `expected ${length} values, as the first input has`);
  return Array.from({ length }, (_, row) => Object.fromEntries(columns.map(([name, values]) => [name, values[row]])));
}

/** The bounds of `/eta`, in seconds since placement. As in TensorFlow Serving, one bad row fails the request. */
export function predict(body: PredictBody, service: Service): Promise<number[][]> {
  const context = { ...service.context(), lacking: [] };
  const { info, parameters } = context.model;
  const { inputZone, schema } = service;
  const statuses = new Statuses(schema);
  const kinds = { ...service.knownKinds, ...info.features };
  return mapInSlices(rowsOf(body), (row, index) => {
    const path = `${body.instances ? 'instances' : 'inputs'}.${index}`;
    const given = Object.entries(parseInput(namedInputs, row, 'The row', [path]));
    const named = Object.fromEntries(given.map(([name, value]) => [name, decoded(value)]));
    const take = <Value>(name: string, input: z.ZodType<Value>): Value => {
      const value = parseInput(input, named[name], name, [path, name]);
      delete named[name];
      return value;
    };
    const placedAt = take(schema.columns.placedAt, placedInput);
    const elapsedMs = Math.round((take(ELAPSED_INPUT, elapsedInput) ?? 0) * SECOND_MS);
    const placedAtMs = placedAt ? toEpochMs(placedAt, inputZone, 'start') : context.nowMs - elapsedMs;
    // A feature of that name keeps it.
    const list = Object.hasOwn(kinds, 'events') ? [] : take('events', eventsInput);
    const events = readEvents(list, inputZone, kinds, (at) => `${path}.events.${at}.`);
    const features = readFeatures(named, kinds, inputZone, { prefix: `${path}.` });
    const open: Order = { id: '', placedAtMs, status: 'open', deliveredAtMs: null, cancelledAtMs: null, features };
    const order = withEvents(open, events, statuses);
    // A row that has come, or been cancelled, has no quantiles to give.
    if (order.status !== 'open') throw badRequest(`${path}.events`, 'expected no event that closes the order');
    const asOfMs = placedAtMs + elapsedMs;
    const forecast = forecastOf(snapshotOf(order, context, asOfMs), context);
    // Where events play no part, these are the very numbers that `bywhen predict` writes, which are not rounded.
    const isPlain =
      list.length === 0 && forecast.placedAtMs === placedAtMs && !(elapsedMs && parameters.encoder.journey);
    if (isPlain) return info.alphas.map((alpha) => forecast.boundSeconds(alpha, asOfMs));
    return info.alphas.map((alpha) => (forecast.boundMs(alpha, asOfMs) - placedAtMs) / SECOND_MS);
  });
}
