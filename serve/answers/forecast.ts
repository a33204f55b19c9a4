import { SECOND_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import type { Distribution } from '../../models/distribution.js';
import type { Model } from '../../models/model.js';
import type { Placement } from '../../orders/order.js';

/** An order is overdue once this share of the orders like it that ever arrive would have. */
const OVERDUE_SHARE = 0.95;
const PROBABILITY_STEPS = 1e6;
/** RFC 3339 has four digits for the year. */
const LAST_MS = Date.UTC(9999, 11, 30);

/** One open order's distribution, on the calendar. Each method takes the time up to which it has not come. */
export class Forecast {
  readonly placedAtMs: number;
  /** No delivery in the training data took longer than this. */
  readonly horizonMs: number;
  private readonly distribution: Distribution;
  private readonly dayZone: Zone | undefined;

  constructor(model: Model, order: Placement) {
    this.placedAtMs = order.placedAtMs;
    this.horizonMs = order.placedAtMs + model.info.horizonSeconds * SECOND_MS;
    this.distribution = model.distribution(order);
    const { dayZone } = model.parameters;
    this.dayZone = dayZone === null ? undefined : Zone.named(dayZone);
  }

  /**
   * Later than `asOfMs`, and rounded up: to a second, or to the end of a day for date-only data. Each step is
   * monotone, so the bound never falls as alpha or the wait grows.
   */
  boundMs(alpha: number, asOfMs: number): number {
    const seconds = this.distribution.boundSeconds(alpha, this.sincePlacement(asOfMs));
    const exactMs = Math.max(this.placedAtMs + Math.round(seconds * SECOND_MS), asOfMs + 1);
    return this.roundUp(Math.min(exactMs, LAST_MS));
  }

  isBeyondHorizon(boundMs: number): boolean {
    return boundMs > this.roundUp(this.horizonMs);
  }

  probabilityBy(byMs: number, asOfMs: number): number {
    if (byMs <= asOfMs || byMs < this.placedAtMs) return 0;
    const probability = this.distribution.probabilityBy(this.sincePlacement(byMs), this.sincePlacement(asOfMs));
    return Math.round(probability * PROBABILITY_STEPS) / PROBABILITY_STEPS;
  }

  /** The share of orders like this one that have arrived by then. */
  shareArrived(atMs: number): number {
    return this.distribution.probabilityBy(this.sincePlacement(atMs), 0);
  }

  isOverdue(asOfMs: number): boolean {
    return asOfMs > this.placedAtMs && this.shareArrived(asOfMs) >= OVERDUE_SHARE * this.shareArrived(this.horizonMs);
  }

  sincePlacement(atMs: number): number {
    return Math.max(0, atMs - this.placedAtMs) / SECOND_MS;
  }

  private roundUp(atMs: number): number {
    return this.dayZone ? this.dayZone.endOfDayMs(atMs) : Math.ceil(atMs / SECOND_MS) * SECOND_MS;
  }
}
