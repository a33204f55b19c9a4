import { setImmediate } from 'node:timers/promises';
import { BywhenError } from '../../core/errors.js';
import { decodeArtifactInTurns } from '../../models/artifact.js';
import type { Model } from '../../models/model.js';
import type { ModelStore } from '../../models/stores/model-store.js';
import { fetchArtifact } from '../../models/stores/registry.js';

function unusable(cause: string): BywhenError {
  return new BywhenError('model_unusable', 'failure', `${cause} Train again, or pin an earlier version.`);
}

/** Opens an artifact in slices, with lookups between them, and warms it with one order, which must get finite bounds. */
export async function verify(bytes: Uint8Array): Promise<Model> {
  const model = await decodeArtifactInTurns(bytes, setImmediate);
  await setImmediate();
  const { alphas, asOf, version } = model.info;
  const trial = model.distribution({ placedAtMs: Date.parse(asOf), features: {} });
  const numbers = [...alphas.map((alpha) => trial.boundSeconds(alpha, 0)), trial.probabilityBy(2, 1)];
  if (!numbers.every(Number.isFinite)) throw unusable(`The model ${version} gives answers that are not numbers.`);
  return model;
}

export async function loadVersion(store: ModelStore, version: string): Promise<{ model: Model; bytes: Uint8Array }> {
  const bytes = await fetchArtifact(store, version);
  const model = await verify(bytes);
  if (model.info.version !== version) throw unusable(`The artifact of ${version} holds ${model.info.version}.`);
  return { model, bytes };
}
