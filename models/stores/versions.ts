import { BywhenError } from '../../core/errors.js';
import { artifactFormat, decodeArtifact } from '../artifact.js';
import { artifactKey, claimKey, listClaims, listVersions } from './layout.js';
import type { ModelStore } from './model-store.js';
import { type Pointer, readPointer, updatePointer } from './pointer.js';
import { fetchArtifact } from './registry.js';
import { byPublication, expiredVersions, type Inventory, isAbandoned } from './retention.js';

/** Each holds its artifact in memory. */
const DELETES_AT_ONCE = 8;

/** Makes `version` live until `unpin`, once its artifact is verified. A missing or corrupt pointer is replaced. */
export async function pin(store: ModelStore, version: string, nowMs: number): Promise<Pointer> {
  const key = artifactKey(version);
  const artifact = await store.get(key);
  if (!artifact) {
    const message = `${store.location} has no model ${version}. "bywhen models list" shows those there are.`;
    throw new BywhenError('unknown_version', 'input', message);
  }
  decodeArtifact(artifact.bytes);
  const pinned = { live: version, pinned: true };
  const pointer = await updatePointer(store, nowMs, (current) => ({ ...pinned, latest: current?.latest ?? version }));
  // A prune that read the pointer a moment ago may have taken the artifact meanwhile.
  if (!(await store.getIfChanged(key, artifact.etag))) await store.put(key, artifact.bytes, null);
  return pointer;
}

/** Makes the latest version live again, once its artifact is verified. Undefined if nothing is pinned. */
export async function unpin(store: ModelStore, nowMs: number): Promise<Pointer | undefined> {
  const before = await readPointer(store);
  if (!before?.pinned) return undefined;
  decodeArtifact(await fetchArtifact(store, before.latest));
  return updatePointer(store, nowMs, ({ latest } = before) => ({ live: latest, pinned: false, latest }));
}

type Pruned = Record<'removed' | 'kept', string[]>;

/** In this order, a listed artifact whose publish is under way shows in the claims, or else in the pointer. */
export async function takeInventory(store: ModelStore, read = readPointer): Promise<Inventory> {
  return { versions: await listVersions(store), claims: await listClaims(store), pointer: await read(store) };
}

/** Of each format older than the latest version's, the last of `expired`: all that an earlier bywhen can go back to. */
async function lastOfOlderFormats(store: ModelStore, expired: string[], latest: string | undefined): Promise<string[]> {
  if (latest === undefined || expired.length === 0) return [];
  const formatOf = (version: string): Promise<number | undefined> =>
    store.get(artifactKey(version)).then((artifact) => artifact && artifactFormat(artifact.bytes));
  const last: string[] = [];
  let lowest = (await formatOf(latest)) ?? Infinity;
  for (const version of expired.toReversed()) {
    if (lowest === 1) break;
    const format = await formatOf(version);
    if (format === undefined || format >= lowest) continue;
    last.push(version);
    lowest = format;
  }
  return last;
}

/** The counterpart of the last step of `pin` and of `publish`: whichever finishes later puts the artifact back. */
async function removeUnlessNamed(store: ModelStore, version: string): Promise<boolean> {
  const key = artifactKey(version);
  const artifact = await store.get(key);
  if (!artifact) return true;
  const isNamed = (): Promise<boolean> => readPointer(store).then((now) => [now?.live, now?.latest].includes(version));
  if (await isNamed()) return false;
  await store.delete(key);
  if (!(await isNamed())) return true;
  await store.put(key, artifact.bytes, null);
  return false;
}

/** Removes old artifacts, and what trainers left when they died. Nothing else in the store is touched. */
export async function prune(store: ModelStore, keep: number, nowMs: number, dryRun = false): Promise<Pruned> {
  const inventory = await takeInventory(store);
  const { published } = byPublication(inventory);
  const old = expiredVersions(inventory, keep, nowMs);
  const oldPublished = old.filter((version) => published.includes(version));
  const spared = await lastOfOlderFormats(store, oldPublished, inventory.pointer?.latest);
  const expired = old.filter((version) => !spared.includes(version));
  const removed: string[] = [];
  while (expired.length > 0) {
    const batch = expired.splice(0, DELETES_AT_ONCE);
    const areGone = await Promise.all(batch.map((version) => dryRun || removeUnlessNamed(store, version)));
    removed.push(...batch.filter((_, index) => areGone[index]));
  }
  for (const claim of inventory.claims) if (!dryRun && isAbandoned(claim, nowMs)) await store.delete(claimKey(claim));
  return { removed, kept: inventory.versions.filter((version) => !removed.includes(version)) };
}
