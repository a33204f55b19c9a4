import { SECOND_MS } from '../core/spans.js';
import type { Zone } from '../core/zone.js';
import type { Axis } from './axis.js';
import type { Calibration, Segment } from './parameters.js';
import { interpolate } from './polyline.js';

/** What the distributions of all orders under one model share. */
export interface DistributionRules {
  calibration: Calibration;
  /** No bound lies further than this past the wait so far. */
  capSeconds: number;
  /** Set where deliveries are recorded by date alone: bounds then move to the end of their day in this zone. */
  dayZone: Zone | undefined;
}

/** Past the last quantile, each unit of hazard lengthens a wait by at least this much in log time (28%). */
const MIN_TAIL_GROWTH = 0.25;

export function hazardOf(level: number): number {
  return -Math.log1p(-level);
}

function levelOf(hazard: number): number {
  return -Math.expm1(-hazard);
}

/**
 * One order's delivery time from one landmark, as cumulative hazard H = −ln(1 − F), drawn straight between the
 * network's quantiles. Hazard stays exact where F would round to 1. Times are seconds since placement, and a wait is
 * not before the landmark.
 */
export class Distribution {
  /** The corners of the line: a start one gap below the lowest quantile, each quantile, and a point for the tail. */
  readonly positions: number[];
  private readonly hazards: number[];
  /** One answer reads several bounds after the same wait. */
  private readonly lastRead = { elapsedSeconds: Number.NaN, hazard: Number.NaN };

  constructor(
    private readonly rules: DistributionRules,
    private readonly axis: Axis,
    quantiles: ArrayLike<number>,
    segments: Segment[] = [],
  ) {
    const { hazards: plain, bandEdges, bandRates } = rules.calibration;
    const last = quantiles.length;
    const positions = new Array<number>(last + 2);
    const hazards = new Array<number>(last + 2);
    positions[0] = quantiles[0] - (quantiles[1] - quantiles[0]);
    hazards[0] = 0;
    for (let k = 0, band = 0; k < last; k++) {
      while (band < bandEdges.length && bandEdges[band] <= quantiles[k]) band++;
      let step = plain[k] - (k > 0 ? plain[k - 1] : 0);
      for (let at = 0; at < segments.length; at++) step *= segments[at].rates[k];
      positions[k + 1] = quantiles[k];
      hazards[k + 1] = hazards[k] + step * bandRates[band];
    }
    const lastSlope = (positions[last] - positions[last - 1]) / (hazards[last] - hazards[last - 1]);
    positions[last + 1] = positions[last] + Math.max(lastSlope, MIN_TAIL_GROWTH * axis.tailSlope);
    hazards[last + 1] = hazards[last] + 1;
    this.positions = positions;
    this.hazards = hazards;
  }

  /** H⁻¹(H(t) − ln(1 − alpha)): finite, not before the wait t, and never falling as alpha or the wait grows. */
  boundSeconds(alpha: number, elapsedSeconds: number): number {
    const { capSeconds, dayZone } = this.rules;
    const { placedAtMs } = this.axis;
    const position = interpolate(this.hazards, this.positions, this.cumulativeHazard(elapsedSeconds) + hazardOf(alpha));
    const seconds = this.axis.seconds(position);
    const limit = elapsedSeconds + capSeconds;
    // Far enough out the wait overflows to infinity or NaN, and this comparison caps both.
    const bound = seconds < limit ? Math.max(seconds, elapsedSeconds) : limit;
    if (!dayZone) return bound;
    return (dayZone.endOfDayMs(Math.round(placedAtMs + bound * SECOND_MS)) - placedAtMs) / SECOND_MS;
  }

  /** The chance of delivery by `seconds`, given none within the wait. */
  probabilityBy(seconds: number, elapsedSeconds: number): number {
    if (seconds < elapsedSeconds) return 0;
    return this.levelAt(this.axis.position(seconds), elapsedSeconds);
  }

  /** The chance of delivery strictly before `seconds`, which is less than `probabilityBy` only at a tie. */
  probabilityBefore(seconds: number, elapsedSeconds: number): number {
    if (seconds <= elapsedSeconds) return 0;
    return this.levelAt(this.axis.positionBefore(seconds), elapsedSeconds);
  }

  private levelAt(position: number, elapsedSeconds: number): number {
    return levelOf(Math.max(0, this.hazardAt(position) - this.cumulativeHazard(elapsedSeconds)));
  }

  /** H(t) at a wait t. */
  cumulativeHazard(elapsedSeconds: number): number {
    const { lastRead } = this;
    if (elapsedSeconds !== lastRead.elapsedSeconds) {
      lastRead.elapsedSeconds = elapsedSeconds;
      lastRead.hazard = this.hazardAt(this.axis.positionPassed(elapsedSeconds));
    }
    return lastRead.hazard;
  }

  private hazardAt(position: number): number {
    return Math.max(0, interpolate(this.positions, this.hazards, position));
  }
}
