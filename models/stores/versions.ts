import { BywhenError } from '../../core/errors.js';
import { decodeArtifact } from '../artifact.js';
import { artifactKey, claimKey, listClaims, listVersions } from './layout.js';
import type { ModelStore } from './model-store.js';
import { type Pointer, readPointer, updatePointer } from './pointer.js';
import { fetchArtifact } from './registry.js';
import { expiredVersions, isAbandoned } from './retention.js';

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
  const pointer = await updatePointer(store, nowMs, (current) => ({
    live: version,
    pinned: true,
    latest: current?.latest ?? version,
  }));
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

export interface Pruned {
  removed: string[];
  kept: string[];
}

/** Removes old artifacts, and the claims of trainers that died. Nothing else in the store is touched. */
export async function prune(store: ModelStore, keep: number, nowMs: number, dryRun = false): Promise<Pruned> {
  // In this order, a listed artifact whose publish is under way shows in the claims, or else in the pointer.
  const versions = await listVersions(store);
  const claims = await listClaims(store);
  const expired = expiredVersions({ versions, claims, pointer: await readPointer(store) }, keep, nowMs);
  const removed = dryRun ? expired : await remove(store, expired);
  for (const claim of claims) {
    if (!dryRun && isAbandoned(claim, nowMs)) await store.delete(claimKey(claim));
  }
  const gone = new Set(removed);
  return { removed, kept: versions.filter((version) => !gone.has(version)) };
}

/** The counterpart of the last step of `pin`: whichever of the two finishes later puts a pinned artifact back. */
async function removeUnlessPinned(store: ModelStore, version: string): Promise<boolean> {
  const key = artifactKey(version);
  const artifact = await store.get(key);
  if (!artifact) return true;
  const isLive = async (): Promise<boolean> => (await readPointer(store))?.live === version;
  if (await isLive()) return false;
  await store.delete(key);
  if (!(await isLive())) return true;
  await store.put(key, artifact.bytes, null);
  return false;
}

async function remove(store: ModelStore, versions: string[]): Promise<string[]> {
  const removed: string[] = [];
  for (let start = 0; start < versions.length; start += DELETES_AT_ONCE) {
    const batch = versions.slice(start, start + DELETES_AT_ONCE);
    const areGone = await Promise.all(batch.map((version) => removeUnlessPinned(store, version)));
    removed.push(...batch.filter((_, index) => areGone[index]));
  }
  return removed;
}
