import { Zone } from '../core/zone.js';
import { DeliveryClock } from './clock.js';
import type { TimeScaleParameters } from './parameters.js';
import { countAtMost, interpolate } from './polyline.js';

/**
 * The axis on which the network works. A wait is read on the delivery clock, its logarithm is taken, and a rising
 * line maps that to a position. A wait that many orders share exactly (a tie) has a whole stretch of positions, so
 * that a smooth network can give it a probability of its own.
 */
export class TimeScale {
  readonly zone: Zone;
  private readonly clock: DeliveryClock | undefined;

  constructor(
    private readonly parameters: TimeScaleParameters,
    timeZone: string,
  ) {
    this.zone = Zone.named(timeZone);
    this.clock = parameters.clock ? new DeliveryClock(parameters.clock) : undefined;
  }

  /** How far positions move, past the end of the data, when a wait grows by a factor of e. */
  get tailSlope(): number {
    const { logWaits, positions } = this.parameters;
    const last = positions.length - 1;
    return (positions[last] - positions[last - 1]) / (logWaits[last] - logWaits[last - 1]);
  }

  /**
   * A wait as the clock reads it. The zone's offset stays as it was at placement, so the clock never runs backward;
   * the price is an hour's error for orders that span a daylight-saving change.
   */
  clockSeconds(placedAtMs: number, seconds: number): number {
    return this.clock ? this.clock.toClockSeconds(this.zone.toWallMs(placedAtMs), seconds) : seconds;
  }

  logWait(placedAtMs: number, seconds: number): number {
    return Math.log1p(this.clockSeconds(placedAtMs, seconds) / this.parameters.shiftSeconds);
  }

  /** The position of a wait; for a tie, the top of its stretch. */
  position(placedAtMs: number, seconds: number): number {
    return interpolate(this.parameters.logWaits, this.parameters.positions, this.logWait(placedAtMs, seconds));
  }

  /** The same as `position`, but for a tie, the bottom of its stretch. */
  positionBefore(placedAtMs: number, seconds: number): number {
    const { logWaits, positions } = this.parameters;
    const logWait = this.logWait(placedAtMs, seconds);
    const count = countAtMost(logWaits, logWait);
    return logWaits[count - 2] === logWait ? positions[count - 2] : interpolate(logWaits, positions, logWait);
  }

  /** The wait at a position, to the millisecond: a tie comes back exactly. */
  seconds(placedAtMs: number, position: number): number {
    const { logWaits, positions, shiftSeconds } = this.parameters;
    const clockSeconds = Math.max(0, Math.expm1(interpolate(positions, logWaits, position)) * shiftSeconds);
    const seconds = this.clock ? this.clock.toRealSeconds(this.zone.toWallMs(placedAtMs), clockSeconds) : clockSeconds;
    return Math.round(seconds * 1000) / 1000;
  }
}
