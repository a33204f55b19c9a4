export {
  type AnswerContext as Basis,
  contextOf as basisOf,
  DEFAULT_STALE_AFTER_MS,
  deadlineMsOf,
  lackingFeatures,
} from './context.js';
