import { createHash } from 'node:crypto';
import { z } from 'zod';
import { BywhenError } from '../core/errors.js';
import { widthOf } from './encoder.js';
import { fromFormat1 } from './format-1.js';
import { modelInfoSchema } from './info.js';
import { Model } from './model.js';
import { type ModelParameters, parametersSchema } from './parameters.js';

/*
 * The formats differ only in their parameters: 2 added events and calendars, 3 keeps history in bytes, and 4 added
 * a clock's runs and a calibration's segments.
 * Little-endian:
 *   0   "BYWHEN\r\n"
 *   8   format version, uint32
 *   12  SHA-256 of everything after it
 *   44  length of the header, uint32
 *   48  the header: JSON {info, parameters}, padded with spaces to a multiple of 8 bytes
 *       the arrays, each padded likewise; in the header, {"$array": [type, byte offset, length]} stands for one
 */
const FORMAT_VERSION = 4;
const MAGIC = Buffer.from('BYWHEN\r\n');
const VERSION_AT = 8;
const CHECKSUM_AT = 12;
const LENGTH_AT = 44;
const HEADER_AT = 48;
const ALIGNMENT = 8;
const SLICE_BYTES = 128 * 1024;
const ARRAY_TYPES = new Map(Object.entries({ i8: Int8Array, f32: Float32Array, f64: Float64Array }));

const headerSchema = z.object({ info: modelInfoSchema, parameters: parametersSchema });
const format1HeaderSchema = headerSchema.extend({ parameters: fromFormat1.pipe(parametersSchema) });

function padded(bytes: Uint8Array, fill: number | string): Buffer {
  const result = Buffer.alloc(Math.ceil(bytes.length / ALIGNMENT) * ALIGNMENT, fill);
  result.set(bytes);
  return result;
}

export function encodeArtifact({ info, parameters }: Model): Uint8Array {
  const arrays: Buffer[] = [];
  let offset = 0;
  const json = JSON.stringify({ info, parameters }, (_key, value) => {
    const [type] = [...ARRAY_TYPES].find(([, View]) => value instanceof View) ?? [];
    if (!type) return value;
    const reference = { $array: [type, offset, value.length] };
    const bytes = padded(new Uint8Array(value.buffer, value.byteOffset, value.byteLength), 0);
    arrays.push(bytes);
    offset += bytes.length;
    return reference;
  });
  const header = padded(Buffer.from(json), ' ');
  const artifact = Buffer.concat([MAGIC, Buffer.alloc(HEADER_AT - MAGIC.length), header, ...arrays]);
  artifact.writeUInt32LE(FORMAT_VERSION, VERSION_AT);
  artifact.writeUInt32LE(header.length, LENGTH_AT);
  createHash('sha256').update(artifact.subarray(LENGTH_AT)).digest().copy(artifact, CHECKSUM_AT);
  return artifact;
}

function corrupt(cause: string): BywhenError {
  const message = `The model artifact is damaged: ${cause}. Train again, or pin an earlier version.`;
  return new BywhenError('artifact_corrupt', 'failure', message);
}

/** The format that an artifact says it has, unverified; undefined if it does not start as an artifact does. */
export function artifactFormat(bytes: Uint8Array): number | undefined {
  const start = Buffer.from(bytes.subarray(0, HEADER_AT));
  return start.length === HEADER_AT && start.subarray(0, MAGIC.length).equals(MAGIC)
    ? start.readUInt32LE(VERSION_AT)
    : undefined;
}

/** The artifact, placed in memory so that its arrays can be viewed, if this release reads its format. */
function openEnvelope(bytes: Uint8Array): Buffer {
  const format = artifactFormat(bytes);
  if (!format) throw corrupt('it does not start as an artifact does');
  if (format > FORMAT_VERSION) {
    const message = `The model artifact has format ${format}, and this bywhen reads up to ${FORMAT_VERSION}. Upgrade bywhen.`;
    throw new BywhenError('artifact_too_new', 'failure', message);
  }
  const aligned = bytes.byteOffset % ALIGNMENT === 0 ? bytes : new Uint8Array(bytes);
  return Buffer.from(aligned.buffer, aligned.byteOffset, aligned.length);
}

function readHeader(artifact: Buffer): unknown {
  const arraysAt = HEADER_AT + artifact.readUInt32LE(LENGTH_AT);
  // A reviver would be called for every number, which takes several times as long as the parsing.
  const withViews = (value: Record<string, unknown>): unknown => {
    if (Array.isArray(value.$array)) {
      const [type, offset, length] = value.$array;
      const View = ARRAY_TYPES.get(type);
      return View && new View(artifact.buffer as ArrayBuffer, artifact.byteOffset + arraysAt + offset, length);
    }
    if (typeof value[0] === 'number') return value;
    for (const [key, inner] of Object.entries(value))
      if (inner && typeof inner === 'object') value[key] = withViews(inner as typeof value);
    return value;
  };
  try {
    return withViews(JSON.parse(artifact.toString('utf8', HEADER_AT, arraysAt)));
  } catch {
    throw corrupt('its header cannot be read');
  }
}

function shapesAgree(parameters: ModelParameters): boolean {
  const { encoder, networks, levels, calibration, laterCalibration, timeScale } = parameters;
  const { journey, categories, overallHistory } = encoder;
  const { clocks, clocksBy } = timeScale.calendar;
  const layersAgree = networks.every((layers) => {
    const widths = [widthOf(encoder), ...layers.map(({ bias }) => bias.length)];
    const fit = layers.every(({ weights }, index) => weights.length === widths[index] * widths[index + 1]);
    return fit && !widths.includes(0) && widths.at(-1) === levels.length;
  });
  const tables = journey ? [...categories, journey.places] : categories;
  return (
    layersAgree &&
    [calibration, laterCalibration].every(
      ({ hazards, bandRates, bandEdges, segments = [] }) =>
        [hazards, ...segments.map(({ rates }) => rates)].every(({ length }) => length === levels.length) &&
        bandRates.length === bandEdges.length + 1,
    ) &&
    timeScale.curves.every(({ logWaits, positions }) => logWaits.length === positions.length) &&
    timeScale.curves.length === (journey ? journey.events.length + 2 : 1) &&
    (clocksBy === null || clocks.length === clocksBy.hashes.length + 1) &&
    tables.every(({ hashes, history }) => history.length === hashes.length * overallHistory.length) &&
    (journey === null || journey.longestStays.length === journey.events.length + 1) &&
    (journey === null || journey.stageHistory.length === (journey.events.length + 1) * overallHistory.length)
  );
}

/** Numbers that are each in range can still overflow together, which one answer shows. */
function answersInNumbers(model: Model): boolean {
  const order = { placedAtMs: 0, features: {} };
  const distribution = model.distributionAfter(order, 3600);
  return Number.isFinite(distribution.probabilityBy(distribution.boundSeconds(0.5, 3600), 3600));
}

/** Yields wherever the work can pause, and returns the model. */
function* decoding(bytes: Uint8Array): Generator<void, Model> {
  const artifact = openEnvelope(bytes);
  const hash = createHash('sha256');
  for (let at = LENGTH_AT; at < artifact.length; at += SLICE_BYTES) {
    hash.update(artifact.subarray(at, at + SLICE_BYTES));
    yield;
  }
  if (!hash.digest().equals(artifact.subarray(CHECKSUM_AT, LENGTH_AT))) throw corrupt('its checksum does not match');
  const json = readHeader(artifact);
  yield;
  const header = (artifactFormat(artifact) === 1 ? format1HeaderSchema : headerSchema).safeParse(json);
  if (!header.success) {
    const [{ path, message }] = header.error.issues;
    throw corrupt(`${path.join('.')} ${message}`);
  }
  yield;
  if (!shapesAgree(header.data.parameters)) throw corrupt('its arrays do not fit each other');
  const model = new Model(header.data.parameters, header.data.info);
  if (!answersInNumbers(model)) throw corrupt('its answers are not numbers');
  return model;
}

/** Verifies an artifact and opens it. The model's arrays are views of `bytes`, which must not change afterwards. */
export function decodeArtifact(bytes: Uint8Array): Model {
  const work = decoding(bytes);
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}

/** The same, but it waits for a `turn` between short pieces of the work, so that a server goes on answering. */
export async function decodeArtifactInTurns(bytes: Uint8Array, turn: () => Promise<unknown>): Promise<Model> {
  const work = decoding(bytes);
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
    await turn();
  }
}
