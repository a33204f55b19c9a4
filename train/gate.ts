import type { ModelInfo } from '../models/info.js';
import type { GateLimits } from './gate-limits.js';

type ScoredModel = Pick<ModelInfo, 'scores' | 'trainingOrders'>;

/** Against a baseline that is exactly right, as when every order takes equally long, a second's loss is no fault. */
const LOSS_TOLERANCE_SECONDS = 1;

function miscalibrated({ scores }: ScoredModel, limits: GateLimits): string | undefined {
  const limit = Math.max(limits.maxCoverageDeviation, limits.noiseMultiple * scores.coverageNoise);
  if (scores.coverageDeviation <= limit) return undefined;
  return `Its coverage deviation is ${scores.coverageDeviation.toFixed(4)}, past the limit of ${limit.toFixed(4)} (gate.maxCoverageDeviation).`;
}

/** A small holdout's loss is noisy too, and roughly in step with its coverage. */
function worseThanBaseline({ scores }: ScoredModel, limits: GateLimits): string | undefined {
  const limit = limits.maxBaselineRatio * (1 + limits.noiseMultiple * scores.coverageNoise);
  if (scores.pinballSeconds <= limit * scores.baselinePinballSeconds + LOSS_TOLERANCE_SECONDS) return undefined;
  const losses = `${Math.round(scores.pinballSeconds)} s against ${Math.round(scores.baselinePinballSeconds)} s`;
  return `Its pinball loss is more than ${limit.toFixed(2)} times that of a baseline with no features: ${losses} (gate.maxBaselineRatio).`;
}

function truncated(
  { trainingOrders }: ScoredModel,
  liveOrders: number | undefined,
  limits: GateLimits,
): string | undefined {
  if (liveOrders === undefined || trainingOrders >= limits.minOrdersShare * liveOrders) return undefined;
  return `It learned from far fewer orders than the live model, ${trainingOrders} against ${liveOrders}: the export may be truncated (gate.minOrdersShare).`;
}

/** Why a model must not go live; empty if it may. `liveOrders` is what the live model, if any, was trained on. */
export function gateRefusals(model: ScoredModel, liveOrders: number | undefined, limits: GateLimits): string[] {
  const reasons = [
    miscalibrated(model, limits),
    worseThanBaseline(model, limits),
    truncated(model, liveOrders, limits),
  ];
  return reasons.filter((reason) => reason !== undefined);
}
