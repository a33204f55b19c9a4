import type { Model } from '../models/model.js';
import { openModelStore } from '../models/stores/open.js';
import { loadLiveModel } from '../models/stores/registry.js';

export async function liveModelAt(location: string): Promise<Model> {
  const model = await loadLiveModel(await openModelStore({ location }));
  if (!model) throw new Error(`${location} has no model.`);
  return model;
}
