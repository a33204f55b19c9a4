import { SECOND_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import type { Distribution } from '../../models/distribution.js';
import type { Model } from '../../models/model.js';
import { afterWait } from '../../orders/features.js';
import type { Placement } from '../../orders/order.js';
import { hasEnded } from '../../orders/states.js';
import { waitOf } from '../../orders/wait.js';
import type { AnswerContext } from './context.js';
import type { Snapshot } from './snapshot.js';

type Setting = Pick<AnswerContext, 'model' | 'lacking' | 'notBefore'>;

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
  /** When the wait began. That is later than the placement for a pre-order or a replacement. */
  readonly placedAtMs: number;
  /** No delivery in the training data took longer than this. */
  readonly horizonMs: number;
  private atPlacement: Distribution | undefined;
  private latest: { elapsedSeconds: number; distribution: Distribution } | undefined;
  private readonly dayZone: Zone | undefined;

  constructor(
    private readonly model: Model,
    readonly order: Placement,
    /** For an order that is lost or on its way back: no wait brings it. */
    private readonly isStranded = false,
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
    const exactMs = Math.max(this.placedAtMs + Math.round(this.boundSeconds(alpha, asOfMs) * SECOND_MS), asOfMs + 1);
    return this.roundUp(Math.min(exactMs, LAST_MS));
  }

  /** Since the wait began, and not rounded. */
  boundSeconds(alpha: number, asOfMs: number): number {
    const elapsedSeconds = this.sincePlacement(asOfMs);
    if (this.isStranded) return elapsedSeconds + this.model.parameters.capSeconds;
    return this.after(elapsedSeconds).boundSeconds(alpha, elapsedSeconds);
  }

  isBeyondHorizon(boundMs: number): boolean {
    return this.isStranded || boundMs > this.roundUp(this.horizonMs);
  }

  probabilityBy(byMs: number, asOfMs: number): number {
    if (this.isStranded || byMs <= asOfMs || byMs < this.placedAtMs) return 0;
    const elapsedSeconds = this.sincePlacement(asOfMs);
    const probability = this.after(elapsedSeconds).probabilityBy(this.sincePlacement(byMs), elapsedSeconds);
    return Math.round(probability * PROBABILITY_STEPS) / PROBABILITY_STEPS;
  }

  /** The share of orders placed like this one that have arrived by then, whatever their events. */
  shareArrived(atMs: number): number {
    return this.placed().probabilityBy(this.sincePlacement(atMs), 0);
  }

  isOverdue(asOfMs: number): boolean {
    if (this.isStranded) return false;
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
    const { model, latest } = this;
    if (latest?.elapsedSeconds === elapsedSeconds) return latest.distribution;
    const order = afterWait(this.order, elapsedSeconds);
    const landmark = model.landmark(order, elapsedSeconds);
    const isAsPlaced = order === this.order && landmark.seconds === 0 && landmark.events.length === 0;
    const distribution = isAsPlaced ? this.placed() : model.distribution(order, landmark);
    this.latest = { elapsedSeconds, distribution };
    return distribution;
  }

  private roundUp(atMs: number): number {
    return this.dayZone ? this.dayZone.endOfDayMs(atMs) : Math.ceil(atMs / SECOND_MS) * SECOND_MS;
  }
}

/** What is dated later than the snapshot, and yet counts in it, has just happened. */
export function forecastOf({ order, asOfMs, progress }: Snapshot, { model, lacking, notBefore }: Setting): Forecast {
  const isAhead = (order.events?.at(-1)?.atMs ?? asOfMs) > asOfMs;
  const latestMs = Math.max(asOfMs, order.placedAtMs);
  const events = isAhead && order.events?.map((event) => ({ ...event, atMs: Math.min(event.atMs, latestMs) }));
  const wait = waitOf(events ? { ...order, events } : order, notBefore);
  // A value stored as another kind would be misread, so it counts as missing.
  const usable = lacking.length > 0 && Object.entries(wait.features).filter(([name]) => !lacking.includes(name));
  const seen = usable ? { ...wait, features: Object.fromEntries(usable) } : wait;
  return new Forecast(model, seen, hasEnded(progress.state));
}
