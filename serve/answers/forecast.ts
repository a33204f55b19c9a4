import { SECOND_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import { type Checkpoint, PLACEMENT } from '../../models/checkpoint.js';
import type { Distribution } from '../../models/distribution.js';
import type { Model } from '../../models/model.js';
import type { Placement } from '../../orders/order.js';

/** An order is overdue once this share of the orders like it that ever arrive would have. */
const OVERDUE_SHARE = 0.95;
const PROBABILITY_STEPS = 1e6;
/** RFC 3339 has four digits for the year. */
const LAST_MS = Date.UTC(9999, 11, 30);

/**
 * One open order's distribution, on the calendar. Each method takes the time up to which it has not come, and uses
 * its events up to then.
 */
export class Forecast {
  readonly placedAtMs: number;
  /** No delivery in the training data took longer than this. */
  readonly horizonMs: number;
  private atPlacement: Distribution | undefined;
  private latest: { elapsedSeconds: number; checkpoint: Checkpoint; distribution: Distribution } | undefined;
  private readonly dayZone: Zone | undefined;

  constructor(
    private readonly model: Model,
    private readonly order: Placement,
  ) {
    this.placedAtMs = order.placedAtMs;
    this.horizonMs = order.placedAtMs + model.info.horizonSeconds * SECOND_MS;
    const { dayZone } = model.parameters;
    this.dayZone = dayZone === null ? undefined : Zone.named(dayZone);
  }

  /**
   * Later than `asOfMs`, and rounded up: to a second, or to the end of a day for date-only data. Each step is
   * monotone, so the bound never falls as alpha or the wait grows.
   */
  boundMs(alpha: number, asOfMs: number): number {
    const elapsedSeconds = this.sincePlacement(asOfMs);
    const seconds = this.after(elapsedSeconds).boundSeconds(alpha, elapsedSeconds);
    const exactMs = Math.max(this.placedAtMs + Math.round(seconds * SECOND_MS), asOfMs + 1);
    return this.roundUp(Math.min(exactMs, LAST_MS));
  }

  isBeyondHorizon(boundMs: number): boolean {
    return boundMs > this.roundUp(this.horizonMs);
  }

  probabilityBy(byMs: number, asOfMs: number): number {
    if (byMs <= asOfMs || byMs < this.placedAtMs) return 0;
    const elapsedSeconds = this.sincePlacement(asOfMs);
    const probability = this.after(elapsedSeconds).probabilityBy(this.sincePlacement(byMs), elapsedSeconds);
    return Math.round(probability * PROBABILITY_STEPS) / PROBABILITY_STEPS;
  }

  /** The share of orders placed like this one that have arrived by then, whatever their events. */
  shareArrived(atMs: number): number {
    return this.placed().probabilityBy(this.sincePlacement(atMs), 0);
  }

  isOverdue(asOfMs: number): boolean {
    return asOfMs > this.placedAtMs && this.shareArrived(asOfMs) >= OVERDUE_SHARE * this.shareArrived(this.horizonMs);
  }

  sincePlacement(atMs: number): number {
    return Math.max(0, atMs - this.placedAtMs) / SECOND_MS;
  }

  private placed(): Distribution {
    this.atPlacement ??= this.model.distribution(this.order);
    return this.atPlacement;
  }

  private after(elapsedSeconds: number): Distribution {
    const { model, order, latest } = this;
    if (latest?.elapsedSeconds === elapsedSeconds) return latest.distribution;
    const checkpoint = model.checkpoint(order, elapsedSeconds);
    const isAt = ({ seconds, events }: Checkpoint): boolean =>
      seconds === checkpoint.seconds && events.length === checkpoint.events.length;
    let distribution = latest && isAt(latest.checkpoint) ? latest.distribution : undefined;
    distribution ??= isAt(PLACEMENT) ? this.placed() : model.distribution(order, checkpoint);
    this.latest = { elapsedSeconds, checkpoint, distribution };
    return distribution;
  }

  private roundUp(atMs: number): number {
    return this.dayZone ? this.dayZone.endOfDayMs(atMs) : Math.ceil(atMs / SECOND_MS) * SECOND_MS;
  }
}
