import Holidays from 'date-holidays';

/** A region's public holidays in the years that a span touches, as dates such as 2026-12-25. */
export function publicHolidays(region: string, fromMs: number, untilMs: number): Set<string> {
  const calendar = new Holidays(region, { types: ['public'] });
  const dates = new Set<string>();
  for (let year = new Date(fromMs).getUTCFullYear(); year <= new Date(untilMs).getUTCFullYear(); year++) {
    for (const { date } of calendar.getHolidays(year)) dates.add(date.slice(0, 10));
  }
  return dates;
}
