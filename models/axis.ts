import { SECOND_MS } from '../core/spans.js';
import { clamp } from '../core/statistics.js';
import type { Placement } from '../orders/order.js';
import type { Stopwatch } from './calendar.js';
import type { Curve, Stretch } from './parameters.js';
import { countAtMost, interpolate, segmentEndOf } from './polyline.js';

/** A stretched axis is inverted by a search that ends at this many seconds, some 300 years, and at this precision. */
const LONGEST_SECONDS = 1e10;
const PRECISION = 1e-13;
const MAX_ROUNDS = 100;

/**
 * The axis on which the network works, for one order from one landmark. A point on it is a *position*: the time
 * left is read on the delivery clock, its logarithm is taken, and a rising line maps that to a position. A wait that
 * many orders share exactly (a tie) has a whole range of positions, so that a smooth network can give it a probability
 * of its own. Where deliveries gather around a deadline, a further term stretches the hours next to it.
 * Times are seconds since placement.
 */
export class Axis {
  readonly placedAtMs: number;
  /** The deadline on the stopwatch, where the axis is stretched around one. */
  private readonly deadline: number | undefined;
  private readonly offset: number = 0;

  constructor(
    private readonly curve: Curve,
    private readonly stretch: Stretch | null,
    private readonly stopwatch: Stopwatch,
    { placedAtMs, features }: Placement,
  ) {
    const deadlineMs = stretch && features[stretch.feature];
    this.placedAtMs = placedAtMs;
    if (!stretch || typeof deadlineMs !== 'number') return;
    const deadlineSeconds = (deadlineMs - placedAtMs) / SECOND_MS;
    this.deadline = stopwatch.shownAt(deadlineSeconds);
    this.offset = this.stretchAt(0);
    this.offset += stretch.pull * (this.position(deadlineSeconds) - stretch.usualPosition);
  }

  /** How far positions move, past the end of the data, when a wait grows by a factor of e. */
  get tailSlope(): number {
    const { stretch } = this;
    const { logWaits, positions } = this.curve;
    const last = positions.length - 1;
    const slope = (positions[last] - positions[last - 1]) / (logWaits[last] - logWaits[last - 1]);
    return slope + (stretch && this.deadline !== undefined ? stretch.weight : 0);
  }

  /** The position of a delivery; for a tie, the top of its range. */
  position(seconds: number): number {
    const { logWaits, positions, shiftSeconds } = this.curve;
    const shown = Math.max(0, this.stopwatch.shownAt(seconds));
    return interpolate(logWaits, positions, Math.log1p(shown / shiftSeconds)) + this.stretchAt(shown);
  }

  /** The same as `position`, but for a tie, the bottom of its range. */
  positionBefore(seconds: number): number {
    const { logWaits, positions, shiftSeconds } = this.curve;
    const shown = Math.max(0, this.stopwatch.shownAt(seconds));
    const logWait = Math.log1p(shown / shiftSeconds);
    const count = countAtMost(logWaits, logWait);
    return logWaits[count - 2] === logWait ? positions[count - 2] + this.stretchAt(shown) : this.position(seconds);
  }

  /** The position that an order has left behind once it has waited for so long. */
  positionPassed(elapsedSeconds: number): number {
    return elapsedSeconds <= 0 && this.curve.allowsNoWait ? -Infinity : this.position(elapsedSeconds);
  }

  /** The time at a position, to the millisecond: a tie comes back exactly. */
  seconds(position: number): number {
    const { logWaits, positions, shiftSeconds } = this.curve;
    const shown =
      this.stretch && this.deadline !== undefined
        ? this.stretchedWait(position, this.stretch, this.deadline)
        : Math.expm1(interpolate(positions, logWaits, position)) * shiftSeconds;
    return shown > 0 ? Math.round(this.stopwatch.secondsAt(shown) * 1000) / 1000 : 0;
  }

  /** λ·(asinh((r − d)/w) + asinh(d/w)) for the time left r and the deadline d, less the pull. It rises with r. */
  private stretchAt(shown: number): number {
    const { stretch } = this;
    if (!stretch || this.deadline === undefined) return 0;
    return stretch.weight * Math.asinh((shown - this.deadline) / stretch.widthSeconds) - this.offset;
  }

  /**
   * The time left at which the curve and the stretch add up to `target`. Newton's method finds the curve's part, within
   * a bracket that is halved wherever a step would leave it or gain little.
   */
  private stretchedWait(target: number, { weight, widthSeconds }: Stretch, deadline: number): number {
    const { logWaits, positions, shiftSeconds } = this.curve;
    let low = positions[0];
    // The stretch only rises, so this lies at or past the answer.
    let high = target - this.stretchAt(0);
    if (high <= low) return 0;
    let position = high;
    let shown = 0;
    for (let round = 0, lastStep = Infinity; round < MAX_ROUNDS; round++) {
      const right = segmentEndOf(positions, position);
      const share = (position - positions[right - 1]) / (positions[right] - positions[right - 1]);
      const rise = logWaits[right] - logWaits[right - 1];
      shown = clamp(Math.expm1(logWaits[right - 1] + share * rise) * shiftSeconds, 0, LONGEST_SECONDS);
      const excess = position + this.stretchAt(shown) - target;
      if (Math.abs(excess) <= PRECISION) break;
      if (excess > 0) high = position;
      else low = position;
      const growth = (rise / (positions[right] - positions[right - 1])) * (shown + shiftSeconds);
      const step = excess / (1 + (weight * growth) / Math.sqrt((shown - deadline) ** 2 + widthSeconds ** 2));
      const isSound = position - step > low && position - step < high && Math.abs(step) < lastStep / 2;
      const next = isSound ? position - step : (low + high) / 2;
      lastStep = Math.abs(next - position);
      if (lastStep === 0 || position - step === position) break;
      position = next;
    }
    return shown;
  }
}
