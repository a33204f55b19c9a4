import type { DeliveryClock } from '../../models/clock.js';
import type { DecayedCounts } from './counts.js';
import { AGE_BANDS, type Leg, type StageHazard } from './legs.js';
import type { Slots } from './slots.js';

const FIRST_CAPACITY = 1024;
/** Where a leg's numbers lie among its `TIMES`. `COUNTED` is the hazard already counted as expected. */
const END_MS = 0;
const START_READING = 1;
const COUNTED = 2;
const STAGE = 3;
const TIMES = 4;

/**
 * The legs under way at one point of a replay, which adds to the counts what was expected of them and what was seen.
 * They lie in flat arrays: as objects, tens of millions of them would cost more to collect than to count.
 */
export class RiskSet {
  private length = 0;
  private times = new Float64Array(FIRST_CAPACITY * TIMES);
  private legSlots: Int32Array;
  private nowMs = 0;
  private nowReading = 0;

  constructor(
    private readonly counts: DecayedCounts,
    private readonly slots: Slots,
    private readonly hazards: StageHazard[],
    private readonly clock: DeliveryClock,
  ) {
    this.legSlots = new Int32Array(FIRST_CAPACITY * slots.lists);
  }

  /** Counts every leg up to a later time, and lets go of those that have ended or outlasted the last band. */
  moveTo(nowMs: number): void {
    const { times, legSlots, length } = this;
    const { lists } = this.slots;
    this.nowMs = nowMs;
    this.nowReading = this.clock.reading(nowMs);
    let kept = 0;
    for (let leg = 0; leg < length; leg++) {
      if (!this.goesOn(leg)) continue;
      for (let at = 0; at < TIMES; at++) times[kept * TIMES + at] = times[leg * TIMES + at];
      for (let at = 0; at < lists; at++) legSlots[kept * lists + at] = legSlots[leg * lists + at];
      kept++;
    }
    this.length = kept;
  }

  /** Takes in a leg that began since the last move, and counts it up to now. */
  start(leg: Leg): void {
    if (this.length * TIMES === this.times.length) this.grow();
    const { times, length } = this;
    times[length * TIMES + END_MS] = leg.endMs;
    times[length * TIMES + START_READING] = this.clock.reading(leg.startMs);
    times[length * TIMES + COUNTED] = 0;
    times[length * TIMES + STAGE] = leg.stage;
    this.slots.ofLeg(leg, this.legSlots, length * this.slots.lists);
    if (this.goesOn(length)) this.length++;
  }

  /** Counts what happened on a leg since it was last counted. Legs after an event have bands of their own. */
  private goesOn(leg: number): boolean {
    const { times } = this;
    const endMs = times[leg * TIMES + END_MS];
    const counted = times[leg * TIMES + COUNTED];
    const stage = times[leg * TIMES + STAGE] | 0;
    const { edges } = this.hazards[stage];
    const hasEnded = endMs <= this.nowMs;
    const reading = hasEnded ? this.clock.reading(endMs) : this.nowReading;
    const hazard = this.hazards[stage].at(reading - times[leg * TIMES + START_READING]);
    if (hasEnded || hazard > counted) {
      const { lists } = this.slots;
      for (let band = 0; band < AGE_BANDS; band++) {
        const expected = Math.max(0, Math.min(hazard, edges[band + 1]) - Math.max(counted, edges[band]));
        const seen = hasEnded && (hazard > edges[band] || band === 0) && hazard <= edges[band + 1] ? 1 : 0;
        if (expected === 0 && seen === 0) continue;
        this.counts.add(this.legSlots, leg * lists, lists, (stage > 0 ? AGE_BANDS : 0) + band, seen, expected);
      }
      times[leg * TIMES + COUNTED] = hazard;
    }
    return !hasEnded && hazard <= edges[AGE_BANDS];
  }

  private grow(): void {
    const { times, legSlots } = this;
    this.times = new Float64Array(2 * times.length);
    this.times.set(times);
    this.legSlots = new Int32Array(2 * legSlots.length);
    this.legSlots.set(legSlots);
  }
}
