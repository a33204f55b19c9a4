import { HOUR_MS, SECOND_MS } from '../../core/spans.js';
import { clamp } from '../../core/statistics.js';
import type { Zone } from '../../core/zone.js';
import { Stopwatch } from '../../models/calendar.js';
import type { DeliveryClock } from '../../models/clock.js';
import type { ObservedOrder } from '../data/observed.js';
import { Survival } from '../data/survival.js';

/** Hazard is taken as even within each of this many bands of age. */
const AGE_BANDS = 24;

/** Deliveries seen in each local hour from `firstHour`, counted from 1970, and those expected in it. */
export interface Exposure {
  firstHour: number;
  seen: Float64Array;
  expected: Float64Array;
}

/**
 * What is expected is what would have happened had the hazard depended on an order's age alone, read on `clock`. A
 * plain count would mistake the hours in which people order for hours in which deliveries are quick.
 */
export function exposureOf(observed: ObservedOrder[], zone: Zone, asOfMs: number, clock?: DeliveryClock): Exposure {
  const waits = observed.map(({ placedAtMs, seconds, open }) => {
    const stopwatch = new Stopwatch(clock, placedAtMs, 0);
    return { placedAtMs, seconds, open, stopwatch, age: stopwatch.shownAt(seconds) };
  });
  const survival = Survival.of(waits, ({ age }) => age);
  const edges = Array.from({ length: AGE_BANDS + 1 }, (_, band) =>
    band ? survival.deliveredQuantile(band / AGE_BANDS) : 0,
  );
  const hazards = edges.map((edge, band) => (band ? survival.hazardAt(edge) : 0));
  const firstHour = Math.floor(zone.toWallMs(observed[0].placedAtMs) / HOUR_MS) - 2;
  const hours = Math.ceil(zone.toWallMs(asOfMs) / HOUR_MS) - firstHour + 4;
  const [seen, expected, changes] = [0, 0, 0].map(() => new Float64Array(hours));
  for (const { placedAtMs, seconds, open, stopwatch, age } of waits) {
    const hourAt = (time: number): number => zone.toWallMs(placedAtMs + time * SECOND_MS) / HOUR_MS - firstHour;
    let pace = 0;
    const setPace = (hour: number, next: number): void => {
      expected[Math.floor(hour)] += (next - pace) * (1 - (hour % 1));
      changes[Math.floor(hour) + 1] += next - pace;
      pace = next;
    };
    for (let band = 0; band <= AGE_BANDS && edges[band] <= age; band++) {
      const hour = hourAt(band ? clamp(stopwatch.secondsAt(edges[band]), 0, seconds) : 0);
      const hazard = hazards[band + 1] - hazards[band] || 0;
      const bandHours = (edges[band + 1] - edges[band]) / 3600;
      // A band of no length is a tie, whose deliveries are all expected at once.
      if (bandHours === 0) expected[Math.floor(hour)] += hazard;
      else setPace(hour, hazard / bandHours || 0);
    }
    setPace(hourAt(seconds), 0);
    if (!open) seen[Math.floor(hourAt(seconds))]++;
  }
  for (let hour = 0, pace = 0; hour < hours; hour++) {
    pace += changes[hour];
    expected[hour] = Math.max(0, expected[hour] + pace);
  }
  return { firstHour, seen, expected };
}
