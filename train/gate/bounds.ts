import { formatSpan, SECOND_MS } from '../../core/spans.js';
import { medianOf, thinned } from '../../core/statistics.js';
import type { Model } from '../../models/model.js';
import type { GateLimits } from '../gate-limits.js';
import { latest, percent, placedMsOf, type Records, shareOf } from './records.js';

const COMPARED_ORDERS = 500;
/** Added to both bounds, so that five seconds against one is no difference. */
const SHIFT_SECONDS = 60;

/** Only a majority counts: where orders come in minutes or else in days, two sound models differ wildly on some. */
export function boundsUnlike(records: Records, model: Model, live: Model, limits: GateLimits): string | undefined {
  const placements = thinned(latest(records.orders, placedMsOf), COMPARED_ORDERS);
  const pairs = placements.map(({ placedAtMs, features }) =>
    [live, model].map((one) => one.distribution({ placedAtMs, features }).boundSeconds(0.8, 0)),
  );
  const unlike = shareOf(
    pairs,
    (pair) => Math.max(...pair) + SHIFT_SECONDS > limits.maxBoundRatio * (Math.min(...pair) + SHIFT_SECONDS),
  );
  if (unlike <= 0.5) return undefined;
  const [before, after] = [0, 1].map((side) => formatSpan(SECOND_MS * medianOf(pairs.map((pair) => pair[side]))));
  return `Its bounds are wildly unlike the live model's: for ${percent(unlike)} of ${pairs.length} recent orders the 80% bounds differ over ${limits.maxBoundRatio}-fold, and the median one went from ${before} to ${after} (gate.maxBoundRatio).`;
}
