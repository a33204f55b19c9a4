import { DAY_MS, SECOND_MS } from '../core/spans.js';
import { Zone } from '../core/zone.js';
import type { Placement } from '../orders/order.js';
import { categoryOf, slotOf } from './categories.js';
import { DeliveryClock } from './clock.js';
import type { Landmark } from './landmark.js';
import type { CalendarParameters } from './parameters.js';

/** Times one order's wait on its delivery clock. All times are seconds since its placement. */
export class Stopwatch {
  private readonly startReading: number;
  /** Every input that is a time is measured from the placement or the start, so their readings are kept. */
  private readonly placedReading: number;

  /** It shows `leadSeconds` at `startSeconds`. Without a clock it shows plain time. */
  constructor(
    private readonly clock: DeliveryClock | undefined,
    private readonly placedAtMs: number,
    private readonly startSeconds: number,
    private readonly leadSeconds = 0,
  ) {
    this.placedReading = this.reading(0);
    this.startReading = (startSeconds === 0 ? this.placedReading : this.reading(startSeconds)) - leadSeconds;
  }

  shownAt(seconds: number): number {
    if (seconds === this.startSeconds && this.leadSeconds === 0) return 0;
    return (seconds === 0 ? this.placedReading : this.reading(seconds)) - this.startReading;
  }

  /** The inverse of `shownAt`. */
  secondsAt(shown: number): number {
    const reading = this.startReading + shown;
    return this.clock ? (this.clock.instantMs(reading) - this.placedAtMs) / SECOND_MS : reading;
  }

  private reading(seconds: number): number {
    return this.clock ? this.clock.reading(this.placedAtMs + seconds * SECOND_MS) : seconds;
  }
}

/** When a business delivers: its zone, its clocks and its cut-off. */
export class Calendar {
  readonly zone: Zone;
  private readonly clocks: DeliveryClock[];

  constructor(
    private readonly parameters: CalendarParameters,
    timeZone: string,
  ) {
    this.zone = Zone.named(timeZone);
    this.clocks = parameters.clocks.map((clock) => new DeliveryClock(clock));
  }

  /** Times what is left of an order's wait from a landmark. */
  stopwatch(order: Placement, { seconds, stageSeconds }: Landmark): Stopwatch {
    const { clocksBy, keepsOffset, workingDays } = this.parameters;
    const { zone } = this;
    const { placedAtMs } = order;
    const clock = this.clocks.at(clocksBy ? slotOf(categoryOf(order, clocksBy.feature), clocksBy.hashes) + 1 : 0);
    if (!workingDays) return new Stopwatch(clock, keepsOffset ? zone.toWallMs(placedAtMs) : placedAtMs, seconds);
    const cutoffMs = stageSeconds > 0 ? DAY_MS : workingDays.cutoffMs;
    const wallMs = zone.toWallMs(placedAtMs + stageSeconds * SECOND_MS);
    const startMs = zone.fromWallMs(Math.floor((wallMs - cutoffMs) / DAY_MS + 1) * DAY_MS);
    return new Stopwatch(clock, placedAtMs, (startMs - placedAtMs) / SECOND_MS, workingDays.leadSeconds);
  }
}
