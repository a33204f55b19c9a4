import type { Model } from '../../models/model.js';
import type { S3Options } from '../../models/stores/model-store.js';
import { openModelStore } from '../../models/stores/open.js';
import { noModelYet, readPointer } from '../../models/stores/registry.js';
import { storedKinds } from '../../orders/schema.js';
import { Statuses } from '../../orders/statuses.js';
import { contextOf, DEFAULT_STALE_AFTER_MS } from '../answers/context.js';
import { answerUnplaced } from '../answers/eta.js';
import { loadVersion } from '../live/load.js';
import { parseInput } from '../schemas/inputs.js';
import type { Eta } from '../schemas/replies.js';
import { type Question, questionSchema } from '../schemas/requests.js';

export interface LoadModelOptions {
  /** By default, the live one. */
  version?: string;
  s3?: S3Options;
  /** The time feature that holds an order's deadline. Without it, no answer speaks of one. */
  deadline?: string;
}

/** An order that has not arrived. A time is a Date, or RFC 3339 text. */
export interface OrderInput {
  id?: string;
  /** By default the time of the answer: a checkout's promise. */
  placedAt?: Date | string;
  features?: Record<string, string | number | boolean | Date | null | undefined>;
  /** What has happened to it so far, in any order. */
  events?: {
    event: string;
    at: Date | string;
    place?: string | null;
    parcel?: string | null;
    features?: OrderInput['features'];
  }[];
  /** Whether more parcels will follow those that its events name. */
  moreToShip?: boolean;
}

/** The parameters of `GET /orders/:id/eta`. */
export interface EtaOptions extends Omit<Question, 'at' | 'by'> {
  at?: Date | string;
  by?: Date | string;
}

/** One version of the model, in memory. It does not follow later ones: load again for those. */
export interface LoadedModel {
  readonly version: string;
  readonly trainedAt: string;
  /** The features that it takes, and their kinds. */
  readonly features: Readonly<Record<string, 'category' | 'number' | 'time'>>;
  /** The server's answer for this order. Throws a BywhenError with the code `bad_request` for bad input. */
  eta(order: OrderInput, options?: EtaOptions): Eta;
}

/** The value as a request would carry it, but for NaN and an invalid Date, which JSON would pass off as missing. */
function withTextTimes(value: unknown): unknown {
  if (value instanceof Date) return value.toJSON() ?? String(value);
  if (Array.isArray(value)) return value.map(withTextTimes);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withTextTimes(inner)]));
}

/** Downloads and verifies a model from a folder or `s3://bucket/prefix`. Nothing is left open. */
export async function loadModel(location: string, options: LoadModelOptions = {}): Promise<LoadedModel> {
  const { s3, deadline } = options;
  const store = await openModelStore({ location, s3 });
  const load = async (): Promise<Model> => {
    const wanted = options.version ?? (await readPointer(store))?.live;
    if (wanted === undefined) throw noModelYet(store);
    return (await loadVersion(store, wanted)).model;
  };
  const model = await load().finally(() => store.close());
  const { version, trainedAt, features, timeZone, notBefore, eventStates } = model.info;
  const inputTimeZone = model.parameters.dayZone ?? timeZone;
  const settings = { timeZone, inputTimeZone, deadline, notBefore, staleAfterMs: DEFAULT_STALE_AFTER_MS };
  const kinds = storedKinds({ features, deadline, notBefore });
  const statuses = new Statuses({ eventStates });
  return {
    version,
    trainedAt,
    features: { ...features },
    eta(order, options = {}): Eta {
      const question = parseInput(questionSchema, withTextTimes(options), 'The options');
      const context = contextOf(model, settings, Date.now());
      // As a client would read it, with no undefined fields.
      return JSON.parse(JSON.stringify(answerUnplaced(withTextTimes(order), question, context, { kinds, statuses })));
    },
  };
}
