import { BywhenError } from '../../core/errors.js';
import { decodeArtifact, encodeArtifact } from '../artifact.js';
import type { Model } from '../model.js';
import { artifactKey, claimKey } from './layout.js';
import type { ModelStore } from './model-store.js';
import { type Pointer, readPointer, updatePointer } from './pointer.js';

export { POINTER_KEY, type Pointer, parsePointer, readPointer } from './pointer.js';

export async function fetchArtifact(store: ModelStore, version: string): Promise<Uint8Array> {
  const object = await store.get(artifactKey(version));
  if (object) return object.bytes;
  const remedy = 'Train again, or pin a version that "bywhen models list" shows.';
  throw new BywhenError('missing_artifact', 'failure', `${store.location} has no model ${version}. ${remedy}`);
}

export function noModelYet({ location }: ModelStore): BywhenError {
  return new BywhenError('no_model', 'unavailable', `${location} has no model yet. Run "bywhen train" first.`);
}

export async function loadLiveModel(store: ModelStore): Promise<Model | undefined> {
  const pointer = await readPointer(store);
  return pointer && decodeArtifact(await fetchArtifact(store, pointer.live));
}

/**
 * Writes the artifact first and the pointer last, so no reader meets half a model. The model goes live unless a
 * version is pinned; of two racing trainers, the later to finish wins. A corrupt pointer is replaced.
 */
export async function publish(store: ModelStore, model: Model, nowMs: number): Promise<Pointer> {
  const { version } = model.info;
  const claim = claimKey({ version, sinceMs: nowMs });
  const key = artifactKey(version);
  await store.put(claim, new Uint8Array());
  const bytes = encodeArtifact(model);
  // An artifact is never overwritten. Finding the same bytes there is fine: a write whose answer was lost is retried.
  if (!(await store.put(key, bytes, null)) && Buffer.compare(await fetchArtifact(store, version), bytes) !== 0) {
    const message = `${store.location} already has a different model ${version}. Train again for a new version.`;
    throw new BywhenError('version_exists', 'failure', message);
  }
  const pointer = await updatePointer(store, nowMs, (current) =>
    current?.pinned ? { ...current, latest: version } : { live: version, pinned: false, latest: version },
  );
  // A prune whose clock disagrees with this one may have taken the claim for a dead trainer's, and the artifact too.
  await store.put(key, bytes, null);
  // The model is published whatever becomes of the claim, and a later prune clears one that is left.
  await store.delete(claim).catch(() => {});
  return pointer;
}
