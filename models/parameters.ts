import { z } from 'zod';
import { Zone } from '../core/zone.js';

function allFinite(values: Float32Array | Float64Array): boolean {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return Number.isFinite(sum);
}

const floats = z.custom<Float32Array>((value) => value instanceof Float32Array).refine(allFinite, 'is not finite');
const doubles = z.custom<Float64Array>((value) => value instanceof Float64Array);
const ascending = z
  .array(z.number())
  .refine((values) => values.every((value, index) => index === 0 || value >= values[index - 1]), 'is out of order');

/** `weights` holds one row of outputs for each input. */
const layer = z.object({ weights: floats, bias: floats });

const numberRamps = z.object({ feature: z.string(), kind: z.enum(['number', 'time']), knots: ascending.min(1) });

/**
 * A category's values, as sorted hashes: a table is searched where it lies in the artifact, so that loading builds
 * nothing. `frequent` lists the slots that are one-hot, and `history` has one row for each slot.
 */
const categoryTable = z.object({ feature: z.string(), hashes: doubles, frequent: z.array(z.int()), history: floats });

const encoder = z.object({
  numbers: z.array(numberRamps),
  categories: z.array(categoryTable),
  /** Empty for a model that uses no history. */
  overallHistory: floats,
});

const clock = z.object({
  hourRates: z.array(z.number().positive()).length(168),
  /** Days since 1970, ascending. */
  holidayDays: ascending,
  holidayRate: z.number().positive(),
});

const timeScale = z.object({
  clock: clock.nullable(),
  shiftSeconds: z.number().positive(),
  logWaits: ascending.min(2),
  positions: ascending.min(2),
});

/**
 * `hazards` is the cumulative hazard that each output stands for. The step up to an output is then multiplied by the
 * rate of the band of positions in which that quantile falls.
 */
const calibration = z.object({ hazards: ascending, bandEdges: ascending, bandRates: z.array(z.number().positive()) });

/** Everything that a prediction needs. */
export const parametersSchema = z.object({
  timeZone: z.string().refine(Zone.exists),
  encoder,
  layers: z.array(layer).min(1),
  /** The level that each output was trained at; 0.5 is among them. */
  levels: ascending.min(2).refine((levels) => levels.includes(0.5)),
  calibration,
  timeScale,
  capSeconds: z.number().positive(),
  dayZone: z.string().refine(Zone.exists).nullable(),
});

export type Layer = z.output<typeof layer>;
export type NumberRamps = z.output<typeof numberRamps>;
export type CategoryTable = z.output<typeof categoryTable>;
export type EncoderParameters = z.output<typeof encoder>;
export type ClockParameters = z.output<typeof clock>;
export type TimeScaleParameters = z.output<typeof timeScale>;
export type Calibration = z.output<typeof calibration>;
export type Parameters = z.output<typeof parametersSchema>;
