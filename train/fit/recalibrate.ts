import { hashUnit } from '../../core/hash.js';
import { hazardOf } from '../../models/distribution.js';
import { SALTS } from '../salts.js';
import { type Case, levelRange } from '../scoring/coverage.js';

/** Deliveries of prior belief, in each stretch between two quantiles, that the network is right. */
const PRIOR_DELIVERIES = 5;

/**
 * Corrects the hazard that each quantile stands for. If the network is right, the hazard that an order spends before
 * it arrives is exponential with rate 1. So between each two quantiles, the true rate is deliveries seen over hazard
 * spent, to which an open order adds what it has spent so far.
 */
export function recalibratedHazards(hazards: number[], cases: Case[]): number[] {
  const edges = [0, ...hazards];
  const seen = hazards.map(() => PRIOR_DELIVERIES);
  const spent = hazards.map(() => PRIOR_DELIVERIES);
  for (const one of cases) {
    const { id, open } = one.sample;
    const [low, high] = levelRange(one, 0);
    const hazard = hazardOf(open ? low : low + hashUnit(id, SALTS.tie) * (high - low));
    for (let k = 0; k < hazards.length && edges[k] <= hazard; k++) {
      spent[k] += Math.min(hazard, edges[k + 1]) - edges[k];
      if (!open && hazard < edges[k + 1]) seen[k]++;
    }
  }
  let total = 0;
  return hazards.map((_, k) => {
    total += ((edges[k + 1] - edges[k]) * seen[k]) / spent[k];
    return total;
  });
}
