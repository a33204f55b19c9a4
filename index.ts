/** The library. What is exported here is promised; everything else in the package is private. */
export { BywhenError } from './core/errors.js';
export {
  type EtaOptions,
  type LoadedModel,
  type LoadModelOptions,
  loadModel,
  type OrderInput,
} from './serve/library/model.js';
export { type BywhenRoutesOptions, bywhenRoutes } from './serve/library/plugin.js';
export type { Eta } from './serve/schemas/replies.js';
