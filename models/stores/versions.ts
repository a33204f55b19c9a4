import { BywhenError } from '../../core/errors.js';
import { decodeArtifact } from '../artifact.js';
import { artifactKey, claimKey, listClaims, listVersions } from './layout.js';
import type { ModelStore } from './model-store.js';
import { type Pointer, readPointer, updatePointer } from './pointer.js';
import { fetchArtifact } from './registry.js';
import { expiredVersions, isAbandoned } from './retention.js';

const DELETES_AT_ONCE = 16;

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

async function remove(store: ModelStore, versions: string[]): Promise<string[]> {
  const removed: string[] = [];
  for (let start = 0; start < versions.length; start += DELETES_AT_ONCE) {
    // Someone may pin an old version while a long prune runs.
    const pointer = await readPointer(store);
    const batch = versions.slice(start, start + DELETES_AT_ONCE).filter((version) => version !== pointer?.live);
    await Promise.all(batch.map((version) => store.delete(artifactKey(version))));
    removed.push(...batch);
  }
  return removed;
}
