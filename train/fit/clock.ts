import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import { WEEK_HOURS } from '../../models/clock.js';
import type { ClockParameters } from '../../models/parameters.js';
import type { Sample } from '../data/samples.js';
import { clamp, mean, thinned } from '../statistics.js';
import { Survival } from './survival.js';

const MAX_SAMPLES = 60_000;
/** Hazard is taken as even within each of this many bands of age. */
const AGE_BANDS = 24;
/** Deliveries of prior belief that an hour is an ordinary one. */
const PRIOR_DELIVERIES = 3;
/** Even the deadest hour moves the clock, so that every reading maps back to one time. */
const MIN_RATE = 0.02;
/** The pace of a holiday, until the records have one to learn from. */
const PRIOR_HOLIDAY_RATE = 0.1;

function hourOfWeek(hour: number): number {
  return ((hour % WEEK_HOURS) + WEEK_HOURS) % WEEK_HOURS;
}

/** Deliveries expected in each hour of the week, had the hazard depended on an order's age alone. */
function expectedByHour(samples: Sample[], zone: Zone): number[] {
  const survival = new Survival(samples, ({ seconds }) => seconds);
  const edges = Array.from({ length: AGE_BANDS + 1 }, (_, band) =>
    band ? survival.deliveredQuantile(band / AGE_BANDS) : 0,
  );
  const hazards = edges.map((edge, band) => (band ? survival.hazardAt(edge) : 0));
  const expected = new Array<number>(WEEK_HOURS).fill(0);
  let everywhere = 0;
  for (const { placedAtMs, seconds } of samples) {
    const placedHours = zone.toWallMs(placedAtMs) / HOUR_MS;
    for (let band = 0; band < AGE_BANDS && edges[band] <= seconds; band++) {
      const bandHours = (edges[band + 1] - edges[band]) / 3600;
      const hazard = hazards[band + 1] - hazards[band];
      const start = placedHours + edges[band] / 3600;
      if (bandHours === 0) {
        expected[hourOfWeek(Math.floor(start))] += hazard;
        continue;
      }
      const hours = Math.min((seconds - edges[band]) / 3600, bandHours);
      const end = start + (hours % WEEK_HOURS);
      everywhere += (Math.floor(hours / WEEK_HOURS) * hazard) / bandHours;
      for (let hour = Math.floor(start); hour < end; hour++) {
        expected[hourOfWeek(hour)] += ((Math.min(hour + 1, end) - Math.max(hour, start)) * hazard) / bandHours;
      }
    }
  }
  return expected.map((count) => count + everywhere);
}

/** Deliveries on holidays, against those on the same weekday a week before and after. */
function holidayRateOf(deliveryHours: number[], holidayDays: number[]): number {
  const byDay = new Map<number, number>();
  for (const hour of deliveryHours) byDay.set(Math.floor(hour / 24), (byDay.get(Math.floor(hour / 24)) ?? 0) + 1);
  let seen = PRIOR_DELIVERIES * PRIOR_HOLIDAY_RATE;
  let expected = PRIOR_DELIVERIES;
  for (const day of holidayDays) {
    const ordinary = [day - 7, day + 7].map((other) => (holidayDays.includes(other) ? undefined : byDay.get(other)));
    if (ordinary[0] === undefined || ordinary[1] === undefined) continue;
    seen += byDay.get(day) ?? 0;
    expected += (ordinary[0] + ordinary[1]) / 2;
  }
  return clamp(seen / expected, MIN_RATE, 1);
}

/**
 * Each hour's rate is deliveries seen over deliveries expected from the orders then waiting. A plain count would
 * mistake the hours in which people order for hours in which deliveries are quick.
 */
export function fitClock(all: Sample[], timeZone: string, holidays: string[]): ClockParameters {
  const zone = Zone.named(timeZone);
  const samples = thinned(all, MAX_SAMPLES);
  const deliveryHours = samples
    .filter(({ open }) => !open)
    .map(({ placedAtMs, seconds }) => Math.floor(zone.toWallMs(placedAtMs) / HOUR_MS + seconds / 3600));
  const seen = new Array<number>(WEEK_HOURS).fill(0);
  for (const hour of deliveryHours) seen[hourOfWeek(hour)]++;
  const rates = expectedByHour(samples, zone).map((expected, hour) =>
    Math.max((seen[hour] + PRIOR_DELIVERIES) / (expected + PRIOR_DELIVERIES), MIN_RATE),
  );
  const meanRate = mean(rates);
  const holidayDays = [...new Set(holidays)].map((date) => Date.parse(date) / DAY_MS).sort((a, b) => a - b);
  return {
    hourRates: rates.map((rate) => rate / meanRate),
    holidayDays,
    holidayRate: holidayRateOf(deliveryHours, holidayDays),
  };
}
