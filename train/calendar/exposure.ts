import { HOUR_MS } from '../../core/spans.js';
import type { Zone } from '../../core/zone.js';
import type { Sample } from '../data/samples.js';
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
 * What is expected is what would have happened had the hazard depended on an order's age alone. A plain count would
 * mistake the hours in which people order for hours in which deliveries are quick.
 */
export function exposureOf(samples: Sample[], zone: Zone, asOfMs: number): Exposure {
  const survival = Survival.of(samples, ({ seconds }) => seconds);
  const edges = Array.from({ length: AGE_BANDS + 1 }, (_, band) =>
    band ? survival.deliveredQuantile(band / AGE_BANDS) : 0,
  );
  const hazards = edges.map((edge, band) => (band ? survival.hazardAt(edge) : 0));
  const firstHour = Math.floor(zone.toWallMs(samples[0].placedAtMs) / HOUR_MS) - 2;
  const hours = Math.ceil(zone.toWallMs(asOfMs) / HOUR_MS) - firstHour + 4;
  const [seen, expected, changes] = [0, 0, 0].map(() => new Float64Array(hours));
  const changePace = (hour: number, pace: number): void => {
    expected[Math.floor(hour)] += pace * (1 - (hour % 1));
    changes[Math.floor(hour) + 1] += pace;
  };
  for (const { placedAtMs, seconds, open } of samples) {
    const placedHour = zone.toWallMs(placedAtMs) / HOUR_MS - firstHour;
    if (!open) seen[Math.floor(zone.toWallMs(placedAtMs + 1000 * seconds) / HOUR_MS) - firstHour]++;
    for (let band = 0; band < AGE_BANDS && edges[band] <= seconds; band++) {
      const bandHours = (edges[band + 1] - edges[band]) / 3600;
      const hazard = hazards[band + 1] - hazards[band];
      const start = placedHour + edges[band] / 3600;
      if (bandHours === 0) {
        expected[Math.floor(start)] += hazard;
        continue;
      }
      changePace(start, hazard / bandHours);
      changePace(placedHour + Math.min(seconds, edges[band + 1]) / 3600, -hazard / bandHours);
    }
  }
  for (let hour = 0, pace = 0; hour < hours; hour++) {
    pace += changes[hour];
    expected[hour] = Math.max(0, expected[hour] + pace);
  }
  return { firstHour, seen, expected };
}
