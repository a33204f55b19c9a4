import { DAY_MS } from '../../core/spans.js';
import { sorted } from '../../core/statistics.js';
import type { Model } from '../../models/model.js';
import { type Simulation, simulate } from '../../simulator/marketplace.js';

/**
 * By how much of itself the 80% bound of a new order moves from each night's model to the next, ascending. The orders are
 * those that the simulation's sellers get in the following week.
 */
export function jumpsOf(nightly: Model[], past: Simulation): Float64Array {
  const week = simulate({ ...past, count: 1000, endMs: past.endMs + 7 * DAY_MS, days: 7 });
  const jumps = Array.from(week, ({ order }) => {
    const bounds = nightly.map((model) => model.distribution(order).boundSeconds(0.8, 0));
    return bounds.slice(1).map((bound, night) => Math.abs(bound - bounds[night]) / Math.max(bound, bounds[night]) || 0);
  });
  return sorted(jumps.flat());
}
