import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { type ModelStore, modelStoreUnavailable } from './model-store.js';

export const POINTER_KEY = 'live.json';

const POINTER_FORMAT = 1;
const MAX_HISTORY = 50;
/** Well over a year of nights. */
const MAX_PUBLISHED = 500;
/** Each lost race means that another writer finished, so this many writers can race. */
const MAX_ATTEMPTS = 30;

/** A version becomes part of a key and of a file name, so it cannot hold a path. */
export const versionSchema = z.string().regex(/^\w[\w.-]{0,127}$/);

const changeSchema = z.object({
  version: versionSchema,
  from: z.iso.datetime(),
  /** What its writer's clock said, where that was out of step with the others and `from` is a neighbour's time. */
  clock: z.iso.datetime().optional(),
});

const formatSchema = z.object({ format: z.int().positive() });
const pointerSchema = z.object({
  live: versionSchema,
  pinned: z.boolean(),
  /** The version published last, which is live unless another is pinned. */
  latest: versionSchema,
  /** The last changes of the live version, oldest first. */
  history: z.array(changeSchema),
  /** The last versions, in the order of their publication. bywhen 0.1 ignores this, and drops it when it writes. */
  published: z.array(versionSchema).optional(),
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
  const format = formatSchema.safeParse(content).data?.format;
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

/** The versions known to have been published, first published first. `latest` is one that is being published now. */
export function publicationsOf(pointer: Pointer | undefined, latest = pointer?.latest): string[] {
  const known = pointer?.published ?? pointer?.history.map(({ version }) => version) ?? [];
  const last = [...new Set([pointer?.latest, latest])].filter((version) => version !== undefined);
  return [...new Set(known.filter((version) => !last.includes(version))), ...last].slice(-MAX_PUBLISHED);
}

/** The places of the most times that rise; of equally many, those that were written last. */
function longestRise(times: number[]): number[] {
  const rises: number[][] = [];
  const longest = (some: number[][]): number[] => some.reduce((a, b) => (b.length >= a.length ? b : a), []);
  for (const [index, time] of times.entries()) {
    rises.push([...longest(rises.filter((_, before) => times[before] < time)), index]);
  }
  return longest(rises);
}

/**
 * The history once `live` is live. Its order is that of the writes, which no clock decides. The clocks that agree
 * with that order are believed, so one that ran ahead or behind moves no time but its own.
 */
export function historyWith(history: Pointer['history'], live: string, nowMs: number): Pointer['history'] {
  if (history.at(-1)?.version === live) return history;
  const changes: typeof history = [...history, { version: live, from: formatInstant(nowMs) }].slice(-MAX_HISTORY);
  const clocks = changes.map(({ from, clock }) => clock ?? from);
  const believed = longestRise(clocks.map(Date.parse));
  return changes.map(({ version }, index) => {
    const from = clocks[believed.find((place) => place >= index) ?? believed[believed.length - 1]];
    return from === clocks[index] ? { version, from } : { version, from, clock: clocks[index] };
  });
}

/**
 * Changes the pointer by a conditional write, starting over when another writer came first, so that no change is
 * lost. `change` gets undefined for a pointer that is missing or corrupt, and may run more than once.
 */
export async function updatePointer(
  store: ModelStore,
  nowMs: number,
  change: (current: Pointer | undefined) => Pick<Pointer, 'live' | 'pinned' | 'latest'>,
): Promise<Pointer> {
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    const object = await store.get(POINTER_KEY);
    const current = object && parseIfSound(object.bytes);
    const { live, pinned, latest } = change(current);
    const history = historyWith(current?.history ?? [], live, nowMs);
    const pointer = { live, pinned, latest, history, published: publicationsOf(current, latest) };
    if (await store.put(POINTER_KEY, encodePointer(pointer), object?.etag ?? null)) return pointer;
    await sleep(Math.random() * 10 * attempt);
  }
  const reason = `${MAX_ATTEMPTS} conditional writes of ${POINTER_KEY} were refused`;
  throw modelStoreUnavailable(store.location, reason, 'Stop whatever else keeps writing it, and try again.');
}
