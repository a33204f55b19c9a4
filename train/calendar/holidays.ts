import { createRequire } from 'node:module';
import type Holidays from 'date-holidays';
import { BywhenError } from '../../core/errors.js';
import { DAY_MS } from '../../core/spans.js';
import type { TrainingSettings } from '../settings.js';

const require = createRequire(import.meta.url);

export type HolidaySettings = Pick<TrainingSettings, 'holidays' | 'holidayRegion'>;

export interface Holiday {
  /** The same from year to year. */
  name: string;
  /** Named in `holidays`, a public holiday of the region, or another of its days, such as a bank holiday or an eve. */
  kind: 'listed' | 'public' | 'other';
}

/** The library takes a sixth of a second to load, so only a trainer with a region does that. */
function openRegion(region: string): Holidays {
  const Library: typeof Holidays = require('date-holidays');
  const parts = region.toUpperCase().split('-');
  const [country, state, area] = parts;
  const library = new Library();
  const levels = [library.getCountries(), library.getStates(country), library.getRegions(country, state)];
  for (const [depth, part] of parts.entries()) {
    const codes = Object.keys(levels[depth] ?? {});
    if (codes.some((code) => code.toUpperCase() === part)) continue;
    const above = parts.slice(0, depth);
    const known = [...(depth > 0 ? [above] : []), ...codes.map((code) => [...above, code])];
    const names = known.map((one) => one.join('-')).join(', ');
    const message = `"holidayRegion" is "${region}", whose holidays are not known. Use one of ${names}, or list the dates under "holidays".`;
    throw new BywhenError('bad_config', 'input', message);
  }
  return new Library(country, state, area, { languages: ['en'] });
}

/** The holidays in the years from one instant to another, by their day since 1970. Listed ones are given whatever their year. */
export function holidaysOf(settings: HolidaySettings, fromMs: number, untilMs: number): Map<number, Holiday> {
  const { holidays, holidayRegion } = settings;
  const byDay = new Map<number, Holiday>();
  const library = holidayRegion === undefined ? undefined : openRegion(holidayRegion);
  const [firstYear, lastYear] = [fromMs, untilMs].map((atMs) => new Date(atMs).getUTCFullYear());
  for (let year = firstYear; library && year <= lastYear; year++) {
    for (const { date, name, type, start, end } of library.getHolidays(year)) {
      // A half day, such as Christmas Eve from 14:00, is a day with deliveries.
      const days = Math.floor((end.getTime() - start.getTime()) / DAY_MS + 0.1);
      const first = Date.parse(date.slice(0, 10)) / DAY_MS;
      const kind = type === 'public' ? type : 'other';
      for (let day = first; day < first + days; day++) {
        if (kind === 'public' || !byDay.has(day)) byDay.set(day, { name, kind });
      }
    }
  }
  for (const date of holidays) byDay.set(Date.parse(date) / DAY_MS, { name: date.slice(5), kind: 'listed' });
  return byDay;
}

/** The listed and public ones as dates, such as 2026-12-25, for the years of two instants. */
export function holidayDatesOf(settings: HolidaySettings, fromMs: number, untilMs: number): string[] {
  return [...holidaysOf(settings, fromMs, untilMs)]
    .filter(([, { kind }]) => kind !== 'other')
    .map(([day]) => new Date(day * DAY_MS).toISOString().slice(0, 10));
}
