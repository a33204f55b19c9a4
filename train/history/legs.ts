import { thinned } from '../../core/statistics.js';
import type { DeliveryClock } from '../../models/clock.js';
import { countAtMost } from '../../models/polyline.js';
import type { Dataset } from '../data/dataset.js';
import { Survival } from '../data/survival.js';

export const AGE_BANDS = 3;
/** The age bands end where these shares of the orders have left a stage. */
const BAND_LEVELS = [0.15, 0.6, 0.99];
/** Enough corners for a hazard curve, and few enough to search quickly. */
const MAX_CORNERS = 200;
/** About this many orders tell how long each stage usually lasts. */
const SAMPLED_ORDERS = 100_000;

/** Of a row of the column store. */
export type IsHeldOut = (row: number) => boolean;

/** The part of an order's way from its placement or an event to its next event or its delivery. */
export interface Leg {
  row: number;
  /** 0 before any event, and else one more than the event's place among those that the model knows. */
  stage: number;
  /** The code of the event's place in the column store; −1 before any event. */
  place: number;
  startMs: number;
  /** Infinity if it had not ended at the as-of time. */
  endMs: number;
}

/** Gives the legs of a row of the column store, as known at the as-of time. Without events there is one, the whole wait. */
export function legsReader({ columnStore, waits, asOfMs }: Dataset, known: string[]): (row: number) => Leg[] {
  const { names, places, seconds } = columnStore.events;
  const stages = Int32Array.from(names.known.keys(), (name) => known.indexOf(name) + 1);
  return (row) => {
    const placedAtMs = columnStore.placedAtMs.at(row);
    const endMs = placedAtMs + 1000 * waits[row];
    const legs = [{ row, stage: 0, place: -1, startMs: placedAtMs, endMs }];
    for (let at = columnStore.eventStarts.at(row); at < columnStore.eventStarts.at(row + 1); at++) {
      const stage = stages[names.codes.at(at)];
      const startMs = placedAtMs + 1000 * seconds.at(at);
      if (stage === 0 || startMs >= endMs || startMs > asOfMs) continue;
      const last = legs[legs.length - 1];
      last.endMs = startMs;
      if (last.startMs === startMs) legs.pop();
      legs.push({ row, stage, place: places.codes.at(at), startMs, endMs });
    }
    return legs;
  };
}

/** The legs of a sample of the orders that are not held out, for each stage. */
export function legsByStage(data: Dataset, known: string[], isHeldOut: IsHeldOut): Leg[][] {
  const { columnStore, waits, orderCount } = data;
  const legsOf = legsReader(data, known);
  const legs = Array.from({ length: known.length + 1 }, (): Leg[] => []);
  for (let row = 0; row < waits.length; row++) {
    const draw = columnStore.idDraws.at(row);
    if (Number.isNaN(waits[row]) || isHeldOut(row) || (1 - draw) * orderCount > SAMPLED_ORDERS) continue;
    for (const leg of legsOf(row)) legs[leg.stage].push(leg);
  }
  return legs;
}

/** How quickly all orders together leave one stage. */
export class StageHazard {
  /** The cumulative hazard at which each band of age starts, and at which the last ends. */
  readonly edges: number[];
  private readonly ages: number[];
  private readonly hazards: number[];

  constructor(legs: Leg[], clock: DeliveryClock, asOfMs: number) {
    const stays = legs.map(({ startMs, endMs }) => ({
      open: endMs === Infinity,
      seconds: clock.reading(Math.min(endMs, asOfMs)) - clock.reading(startMs),
    }));
    const survival = Survival.of(stays, ({ seconds }) => seconds);
    this.edges = [0, ...BAND_LEVELS.map((level) => survival.hazardAt(survival.deliveredQuantile(level)))];
    this.ages = [...thinned(survival.values, MAX_CORNERS), survival.values.at(-1) ?? 0];
    this.hazards = this.ages.map((age) => survival.hazardAt(age));
  }

  at(seconds: number): number {
    const count = countAtMost(this.ages, seconds);
    return count > 0 ? this.hazards[count - 1] : 0;
  }
}
