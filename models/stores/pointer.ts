import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { modelStoreUnavailable } from './errors.js';
import type { ModelStore } from './model-store.js';

export const POINTER_KEY = 'live.json';

const POINTER_FORMAT = 1;
const MAX_HISTORY = 50;
/** Each lost race means that another writer finished, so this many writers can race. */
const MAX_ATTEMPTS = 30;

/** A version becomes part of a key and of a file name, so it cannot hold a path. */
export const versionSchema = z.string().regex(/^\w[\w.-]{0,127}$/);

const pointerSchema = z.object({
  live: versionSchema,
  pinned: z.boolean(),
  /** The version published last, which is live unless another is pinned. */
  latest: versionSchema,
  /** The last changes of the live version, oldest first. */
  history: z.array(z.object({ version: versionSchema, from: z.iso.datetime() })),
});

export type Pointer = z.output<typeof pointerSchema>;

function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

/** Undefined if the pointer is corrupt. One from a newer bywhen is an error, since it must not be overwritten. */
function parseIfSound(bytes: Uint8Array): Pointer | undefined {
  const content = parseJson(bytes);
  const format = z.object({ format: z.int().positive() }).safeParse(content).data?.format;
  if (format === undefined) return undefined;
  if (format > POINTER_FORMAT) {
    const cause = `The model store's ${POINTER_KEY} has format ${format}, and this bywhen reads up to ${POINTER_FORMAT}.`;
    throw new BywhenError('pointer_too_new', 'failure', `${cause} Upgrade bywhen.`);
  }
  return pointerSchema.safeParse(content).data;
}

export function parsePointer(bytes: Uint8Array): Pointer {
  const pointer = parseIfSound(bytes);
  if (pointer) return pointer;
  const remedy = 'The next "bywhen train" mends it, and so does "bywhen models pin VERSION".';
  throw new BywhenError('pointer_corrupt', 'failure', `The model store's ${POINTER_KEY} is corrupt. ${remedy}`);
}

export function encodePointer(pointer: Pointer): Uint8Array {
  return Buffer.from(`${JSON.stringify({ format: POINTER_FORMAT, ...pointer }, null, 2)}\n`);
}

export async function readPointer(store: ModelStore): Promise<Pointer | undefined> {
  const object = await store.get(POINTER_KEY);
  return object && parsePointer(object.bytes);
}

function historyWith(history: Pointer['history'], live: string, nowMs: number): Pointer['history'] {
  const last = history.at(-1);
  if (last?.version === live) return history;
  // Machines' clocks differ, and the history must stay in order.
  const fromMs = last ? Math.max(nowMs, Date.parse(last.from)) : nowMs;
  return [...history, { version: live, from: formatInstant(fromMs) }].slice(-MAX_HISTORY);
}

/**
 * Changes the pointer by a conditional write, starting over when another writer came first, so that no change is
 * lost. `change` gets undefined for a pointer that is missing or corrupt, and may run more than once.
 */
export async function updatePointer(
  store: ModelStore,
  nowMs: number,
  change: (current: Pointer | undefined) => Omit<Pointer, 'history'>,
): Promise<Pointer> {
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    const object = await store.get(POINTER_KEY);
    const current = object && parseIfSound(object.bytes);
    const { live, pinned, latest } = change(current);
    const pointer = { live, pinned, latest, history: historyWith(current?.history ?? [], live, nowMs) };
    if (await store.put(POINTER_KEY, encodePointer(pointer), object?.etag ?? null)) return pointer;
    await sleep(Math.random() * 10 * attempt);
  }
  const reason = `${MAX_ATTEMPTS} conditional writes of ${POINTER_KEY} were refused`;
  throw modelStoreUnavailable(store.location, reason, 'Stop whatever else keeps writing it, and try again.');
}
