import { z } from 'zod';
import { DAY_MS } from '../core/spans.js';
import type { ClockParameters, Period } from './parameters.js';

const clockSchema = z.object({
  hourRates: z.array(z.number()),
  /** Days since 1970, ascending. */
  holidayDays: z.array(z.number()),
  holidayRate: z.number(),
});

/** Its periods are in wall time, to which `keepsOffset` brings each order. */
function toClock({ hourRates, holidayDays, holidayRate }: z.output<typeof clockSchema>): ClockParameters {
  const period = (day: number, rate: number): Period => ({ fromMs: day * DAY_MS, offsetMs: 0, rate });
  const holidays = holidayDays.flatMap((day) => [period(day, holidayRate), period(day + 1, 1)]);
  return { hourRates, periods: [period((holidayDays[0] ?? 0) - 1, 1), ...holidays] };
}

/** The parameters of artifact format 1, as those of today's format that give the same answers. */
export const fromFormat1 = z
  .looseObject({
    layers: z.unknown(),
    encoder: z.looseObject({}),
    timeScale: z.looseObject({ clock: clockSchema.nullable() }),
  })
  .transform(({ layers, encoder, timeScale: { clock, ...curve }, ...rest }): unknown => {
    const calendar = { clocks: clock ? [toClock(clock)] : [], clocksBy: null, keepsOffset: true, workingDays: null };
    return {
      ...rest,
      networks: [layers],
      laterCalibration: rest.calibration,
      encoder: { ...encoder, seesWorkingDay: false, journey: null },
      timeScale: { calendar, curves: [{ ...curve, allowsNoWait: true }], stretch: null },
    };
  });
