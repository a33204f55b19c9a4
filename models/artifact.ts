import { createHash } from 'node:crypto';
import { z } from 'zod';
import { BywhenError } from '../core/errors.js';
import { widthOf } from './encoder.js';
import { modelInfoSchema } from './info.js';
import { Model } from './model.js';
import { type Parameters, parametersSchema } from './parameters.js';

/*
 * Format 1, little-endian:
 *   0   "BYWHEN\r\n"
 *   8   format version, uint32
 *   12  SHA-256 of everything after it
 *   44  length of the header, uint32
 *   48  the header: JSON {info, parameters}, padded with spaces to a multiple of 8 bytes
 *       the arrays, each padded likewise; in the header, {"$array": [type, byte offset, length]} stands for one
 */
const FORMAT_VERSION = 1;
const MAGIC = Buffer.from('BYWHEN\r\n');
const VERSION_AT = 8;
const CHECKSUM_AT = 12;
const LENGTH_AT = 44;
const HEADER_AT = 48;
const ALIGNMENT = 8;

const headerSchema = z.object({ info: modelInfoSchema, parameters: parametersSchema });

function padded(bytes: Uint8Array, fill: number | string): Buffer {
  const result = Buffer.alloc(Math.ceil(bytes.length / ALIGNMENT) * ALIGNMENT, fill);
  result.set(bytes);
  return result;
}

function checksumOf(artifact: Buffer): Buffer {
  return createHash('sha256').update(artifact.subarray(LENGTH_AT)).digest();
}

export function encodeArtifact({ info, parameters }: Model): Uint8Array {
  const arrays: Buffer[] = [];
  let offset = 0;
  const json = JSON.stringify({ info, parameters }, (_key, value) => {
    if (!(value instanceof Float32Array || value instanceof Float64Array)) return value;
    const reference = { $array: [value instanceof Float32Array ? 'f32' : 'f64', offset, value.length] };
    const bytes = padded(new Uint8Array(value.buffer, value.byteOffset, value.byteLength), 0);
    arrays.push(bytes);
    offset += bytes.length;
    return reference;
  });
  const header = padded(Buffer.from(json), ' ');
  const artifact = Buffer.concat([MAGIC, Buffer.alloc(HEADER_AT - MAGIC.length), header, ...arrays]);
  artifact.writeUInt32LE(FORMAT_VERSION, VERSION_AT);
  artifact.writeUInt32LE(header.length, LENGTH_AT);
  checksumOf(artifact).copy(artifact, CHECKSUM_AT);
  return artifact;
}

function corrupt(cause: string): BywhenError {
  const message = `The model artifact is damaged: ${cause}. Train again, or pin an earlier version.`;
  return new BywhenError('artifact_corrupt', 'failure', message);
}

function checkEnvelope(artifact: Buffer): void {
  if (artifact.length < HEADER_AT || !artifact.subarray(0, MAGIC.length).equals(MAGIC)) {
    throw corrupt('it does not start as an artifact does');
  }
  const version = artifact.readUInt32LE(VERSION_AT);
  if (version > FORMAT_VERSION) {
    const message = `The model artifact has format ${version}, and this bywhen reads up to ${FORMAT_VERSION}. Upgrade bywhen.`;
    throw new BywhenError('artifact_too_new', 'failure', message);
  }
  if (version < 1 || !checksumOf(artifact).equals(artifact.subarray(CHECKSUM_AT, LENGTH_AT))) {
    throw corrupt('its checksum does not match');
  }
}

function readHeader(artifact: Buffer): unknown {
  const arraysAt = HEADER_AT + artifact.readUInt32LE(LENGTH_AT);
  try {
    return JSON.parse(artifact.toString('utf8', HEADER_AT, arraysAt), (_key, value) => {
      if (!Array.isArray(value?.$array)) return value;
      const [type, offset, length] = value.$array;
      const View = type === 'f32' ? Float32Array : Float64Array;
      return new View(artifact.buffer as ArrayBuffer, artifact.byteOffset + arraysAt + offset, length);
    });
  } catch {
    throw corrupt('its header cannot be read');
  }
}

function shapesAgree({ encoder, layers, levels, calibration, timeScale }: Parameters): boolean {
  const widths = [widthOf(encoder), ...layers.map(({ bias }) => bias.length)];
  return (
    layers.every(({ weights }, index) => weights.length === widths[index] * widths[index + 1]) &&
    widths.at(-1) === levels.length &&
    calibration.hazards.length === levels.length &&
    calibration.bandRates.length === calibration.bandEdges.length + 1 &&
    timeScale.logWaits.length === timeScale.positions.length &&
    encoder.categories.every(({ hashes, history }) => history.length === hashes.length * encoder.overallHistory.length)
  );
}

/** Verifies an artifact and opens it. The model's arrays are views of `bytes`, which must not change afterwards. */
export function decodeArtifact(bytes: Uint8Array): Model {
  const aligned = bytes.byteOffset % ALIGNMENT === 0 ? bytes : new Uint8Array(bytes);
  const artifact = Buffer.from(aligned.buffer, aligned.byteOffset, aligned.length);
  checkEnvelope(artifact);
  const header = headerSchema.safeParse(readHeader(artifact));
  if (!header.success) {
    const [{ path, message }] = header.error.issues;
    throw corrupt(`${path.join('.')} ${message}`);
  }
  if (!shapesAgree(header.data.parameters)) throw corrupt('its arrays do not fit each other');
  return new Model(header.data.parameters, header.data.info);
}
