import { z } from 'zod';
import { Zone } from '../core/zone.js';

function allFinite(values: Float32Array | Float64Array): boolean {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return Number.isFinite(sum);
}

const floats = z.custom<Float32Array>((value) => value instanceof Float32Array).refine(allFinite, 'is not finite');
const historyRows = z.union([z.custom<Int8Array>((value) => value instanceof Int8Array), floats]);
const doubles = z.custom<Float64Array>((value) => value instanceof Float64Array);

/**
 * A list of at least `least` numbers, which is checked and not copied. `z.array` would give each number an object of its
 * own, and V8 then does that to every list that the same code searches.
 */
function numbers(
  least: number,
  isGood = (_value: number, _before?: number): boolean => true,
  fault = '',
): z.ZodType<number[]> {
  return z
    .custom<number[]>((list) => Array.isArray(list) && list.every(Number.isFinite), 'is no list of numbers')
    .refine((list) => list.length >= least, 'is too short')
    .refine((list) => list.every((value, index) => isGood(value, list[index - 1])), fault);
}

const ascending = (least = 0): z.ZodType<number[]> =>
  numbers(least, (value, before = value) => value >= before, 'is out of order');
const rates = numbers(0, (value) => value > 0, 'is not positive');

/** `weights` holds one row of outputs for each input. */
const layer = z.object({ weights: floats, bias: floats });

const numberBins = z.object({ feature: z.string(), kind: z.enum(['number', 'time']), knots: ascending(1) });

/**
 * A category's values, as sorted hashes: a table is searched where it lies in the artifact, so that loading builds
 * nothing. `frequent` lists the slots that are one-hot, and `history` has one row for each slot.
 */
const categoryTable = z.object({
  feature: z.string(),
  hashes: doubles,
  frequent: numbers(0, Number.isSafeInteger, 'is not whole'),
  history: historyRows,
});

/** What the network is told of an order's way so far. */
const journey = z.object({
  /** The events that it knows. Any other is passed over. */
  events: z.array(z.string()),
  /** One row for an order with no event yet, and one for each of `events`. */
  stageHistory: historyRows,
  places: categoryTable,
  /** From an event, or the placement, to the first landmark after it. */
  stepSeconds: z.number().positive(),
  /** For each stage, in seconds: few orders stayed in it for longer, so it has no later landmark. */
  longestStays: numbers(0, (seconds) => seconds >= 0, 'is negative'),
  /** The knots of each of `journeyMagnitudes`. */
  knots: z.array(ascending(1)),
});

const encoder = z.object({
  numbers: z.array(numberBins),
  categories: z.array(categoryTable),
  /** Empty for a model that uses no history. */
  overallHistory: historyRows,
  /** Whether there is an input for how far into its working days a landmark lies. */
  seesWorkingDay: z.boolean(),
  /** Null for a model that uses no events. */
  journey: journey.nullable(),
});

/** A span of time with one UTC offset and one pace, such as a holiday. The first and the last go on for ever. */
const period = z.object({ fromMs: z.number(), offsetMs: z.number(), rate: z.number().positive() });

/** In this hour of each day deliveries come in a batch: by each of the `shares` of the hour, that of the `levels` have come. */
const run = z
  .object({ hour: z.int().min(0).max(23), shares: ascending(2), levels: ascending() })
  .refine(({ shares, levels }) => shares.length === levels.length, 'has more shares or more levels');

const clock = z.object({
  hourRates: rates.refine(({ length }) => length === 168, 'is not a week long'),
  periods: z.array(period).min(1),
  runs: z.array(run).optional(),
});

const calendar = z.object({
  /** None for plain time. The first serves every order that has no clock of its own. */
  clocks: z.array(clock),
  /** The category whose values, as hashes, have the further clocks. */
  clocksBy: z.object({ feature: z.string(), hashes: numbers(0) }).nullable(),
  /** Format 1 read its clock at the UTC offset of the placement, whatever came later. */
  keepsOffset: z.boolean(),
  /**
   * Counts a wait from the start of the day of the last event or the placement; for a placement past the cut-off, the next.
   * The lead is added so that a delivery before that start is no negative wait.
   */
  workingDays: z.object({ cutoffMs: z.number().positive(), leadSeconds: z.number().min(0) }).nullable(),
});

const stretch = z.object({
  feature: z.string(),
  widthSeconds: z.number().positive(),
  weight: z.number().positive(),
  /**
   * An order's axis is shifted by this share of the way from its deadline's position to the usual one. At 1, "two days
   * before the deadline" is much the same position for every order, so the network has less to learn.
   */
  pull: z.number().min(0).max(1),
  usualPosition: z.number(),
});

/** The rising line from the logarithm of a wait to its position. */
const curve = z.object({
  shiftSeconds: z.number().positive(),
  logWaits: ascending(2),
  positions: ascending(2),
  /** Whether an order may be delivered in the instant of its placement. */
  allowsNoWait: z.boolean(),
});

const timeScale = z.object({
  calendar,
  /** One for the placement, and with events one for each stage after it. */
  curves: z.array(curve).min(1),
  /** Gives the hours around a deadline more room. */
  stretch: stretch.nullable(),
});

/** The orders that have one value of a category, given as its hash, and a rate for each output. */
const segment = z.object({ feature: z.string(), hash: z.number(), rates });

/**
 * `hazards` is the cumulative hazard that each output stands for. The step up to an output is then multiplied by the
 * rate of the band of positions in which that quantile falls, and by that of each segment that the order is in.
 */
const calibration = z.object({
  hazards: numbers(1, (hazard, before = 0) => hazard > before, 'does not rise'),
  bandEdges: ascending(),
  bandRates: rates,
  segments: z.array(segment).optional(),
});

/** Everything that a prediction needs. */
export const parametersSchema = z.object({
  timeZone: z.string().refine(Zone.exists),
  encoder,
  /** Each is a list of layers. Their outputs are averaged. */
  networks: z.array(z.array(layer).min(1)).min(1),
  /** The level that each output was trained at; 0.5 is among them. */
  levels: ascending(2).refine((levels) => levels.includes(0.5)),
  /** At placement, and at every later landmark. */
  calibration,
  laterCalibration: calibration,
  timeScale,
  capSeconds: z.number().positive(),
  dayZone: z.string().refine(Zone.exists).nullable(),
});

export type Layer = z.output<typeof layer>;
export type NumberBins = z.output<typeof numberBins>;
export type CategoryTable = z.output<typeof categoryTable>;
export type EncoderParameters = z.output<typeof encoder>;
export type JourneyParameters = z.output<typeof journey>;
export type Period = z.output<typeof period>;
export type Run = z.output<typeof run>;
export type CalendarParameters = z.output<typeof calendar>;
export type Curve = z.output<typeof curve>;
export type Stretch = z.output<typeof stretch>;
export type ClockParameters = z.output<typeof clock>;
export type TimeScaleParameters = z.output<typeof timeScale>;
export type Segment = z.output<typeof segment>;
export type Calibration = z.output<typeof calibration>;
export type ModelParameters = z.output<typeof parametersSchema>;
