import { DAY_MS } from '../../core/spans.js';
import { sorted } from '../../core/statistics.js';
import type { Zone } from '../../core/zone.js';
import type { Period } from '../../models/parameters.js';

export interface Years {
  zone: Zone;
  fromMs: number;
  untilMs: number;
  /** A day of 23 or 25 hours then counts as one day all the same. */
  isDateOnly: boolean;
}

/** Cuts time where a holiday starts or ends, and where the zone's offset changes. `rates` has holidays by their day. */
export function periodsOf(rates: Map<number, number>, { zone, fromMs, untilMs, isDateOnly }: Years): Period[] {
  const dayOf = (atMs: number): number => Math.floor(zone.toWallMs(atMs) / DAY_MS);
  const startOf = (day: number): number => zone.fromWallMs(day * DAY_MS);
  const changes = zone.changesBetween(fromMs, untilMs);
  const days = [...rates.keys(), ...changes.flatMap((atMs) => [dayOf(atMs - 1), dayOf(atMs)])];
  const cuts = sorted(new Set([fromMs, ...changes, ...days.flatMap((day) => [startOf(day), startOf(day + 1)])]));
  const periods = [{ fromMs: cuts[0] - DAY_MS, offsetMs: zone.offsetMs(cuts[0] - 1), rate: 1 }];
  for (const atMs of cuts) {
    const day = dayOf(atMs);
    const rate = (rates.get(day) ?? 1) * (isDateOnly ? DAY_MS / (startOf(day + 1) - startOf(day)) : 1);
    const offsetMs = zone.offsetMs(atMs);
    const last = periods[periods.length - 1];
    if (rate !== last.rate || offsetMs !== last.offsetMs) periods.push({ fromMs: atMs, offsetMs, rate });
  }
  return periods;
}
