import type { ModelInfo } from '../models/info.js';
import type { GateLimits } from './gate-limits.js';

type ScoredModel = Pick<ModelInfo, 'scores' | 'trainingOrders'>;

/** Against a baseline that is exactly right, as when every order takes equally long, a second's loss is no fault. */
const LOSS_TOLERANCE_SECONDS = 1;

/** Why a model must not go live; empty if it may. `liveOrders` is what the live model, if any, was trained on. */
export function gateRefusals(model: ScoredModel, liveOrders: number | undefined, limits: GateLimits): string[] {
  const { coverageDeviation, coverageNoise, pinballSeconds, baselinePinballSeconds } = model.scores;
  const reasons: string[] = [];
  const maxDeviation = Math.max(limits.maxCoverageDeviation, limits.noiseMultiple * coverageNoise);
  if (!(coverageDeviation <= maxDeviation)) {
    const excess = `${coverageDeviation.toFixed(4)}, past the limit of ${maxDeviation.toFixed(4)}`;
    reasons.push(`Its coverage deviation is ${excess} (gate.maxCoverageDeviation).`);
  }
  // A small holdout's loss is noisy too, and roughly in step with its coverage.
  const maxRatio = limits.maxBaselineRatio * (1 + limits.noiseMultiple * coverageNoise);
  if (!(pinballSeconds <= maxRatio * baselinePinballSeconds + LOSS_TOLERANCE_SECONDS)) {
    const losses = `${Math.round(pinballSeconds)} s against ${Math.round(baselinePinballSeconds)} s`;
    const excess = `more than ${maxRatio.toFixed(2)} times that of a baseline with no features`;
    reasons.push(`Its pinball loss is ${excess}: ${losses} (gate.maxBaselineRatio).`);
  }
  if (liveOrders !== undefined && model.trainingOrders < limits.minOrdersShare * liveOrders) {
    const cause = `It learned from far fewer orders than the live model, ${model.trainingOrders} against ${liveOrders}`;
    reasons.push(`${cause}: the export may be truncated (gate.minOrdersShare).`);
  }
  return reasons;
}
