import { z } from 'zod';
import { FEATURE_KINDS } from '../orders/order.js';
import { STATES } from '../orders/states.js';
import { type AchievedCoverage, type Scores, scoresSchema } from './scores.js';

/** The parts of the method that a model makes use of. A model in artifact format 1 names the first three alone. */
const usesSchema = z.object({
  clock: z.boolean(),
  history: z.boolean(),
  recalibration: z.boolean(),
  features: z.boolean().optional(),
  events: z.boolean().optional(),
  stretch: z.boolean().optional().describe('Whether deliveries gather around the deadline, whose hours get more room'),
});

const scoreLimits = z.object({
  maxCoverageDeviation: z.number(),
  noiseMultiple: z.number(),
  maxBaselineRatio: z.number(),
});

/** What the next night's gate compares its orders with. Orders are marked by a 32-bit hash of id and placement. */
const dataProfile = z.object({
  /** Some recent deliveries, with their waits in seconds. */
  waits: z.array(z.tuple([z.number(), z.number()])),
  /** Some open orders. */
  open: z.array(z.number()),
  eventShare: z.number(),
  quartiles: z.record(z.string(), z.array(z.number())),
  /** The gate's rules that the data broke, for a model that was published all the same. */
  faults: z.array(z.string()),
});

export type ScoreLimits = z.output<typeof scoreLimits>;
export type DataProfile = z.output<typeof dataProfile>;

/** What a model says about itself. */
export const modelInfoSchema = z.object({
  version: z.string(),
  trainedAt: z.string(),
  asOf: z.string().describe('Nothing later than this was used'),
  dataEndsAt: z.string().optional().describe('When the orders that it learned from were last written to'),
  alphas: z.array(z.number()),
  features: z.record(z.string(), z.enum(FEATURE_KINDS)),
  timeZone: z.string(),
  notBefore: z.string().optional().describe('The feature from whose time it counts a wait'),
  eventStates: z.record(z.string(), z.enum(STATES)).optional().describe('What the names of events meant in training'),
  neverArrived: z
    .array(z.object({ stage: z.string(), parcels: z.number(), share: z.number() }))
    .optional()
    .describe('Of the parcels that passed through each stage, the share that was lost or sent back'),
  trainingOrders: z.number(),
  openOrders: z.number().describe('How many of the training orders were still open'),
  filledShares: z
    .record(z.string(), z.number())
    .optional()
    .describe('For each feature, the share of the latest orders that had a value'),
  horizonSeconds: z.number().describe('The longest wait in the training data that ended in a delivery'),
  backend: z.string(),
  uses: usesSchema,
  notes: z.array(z.string()).describe('What the trainer noticed about the data, in plain words'),
  scores: scoresSchema,
  gate: z
    .object({
      limits: scoreLimits.describe('The settings by which its scores were judged'),
      refusals: z.array(z.string()).describe('What the gate held against it; not empty only after --force'),
      warnings: z.array(z.string()).describe('What the gate noticed and let pass'),
    })
    .optional(),
  profile: dataProfile.optional(),
  /** See `backgroundOf`. */
  background: z
    .array(z.record(z.string(), z.union([z.string(), z.number()])))
    .min(1)
    .optional(),
});

export type ModelInfo = z.output<typeof modelInfoSchema>;

/** A model's info as people see it: the profile is for the gate alone, and the background for explanations. */
export const shownInfoSchema = modelInfoSchema.omit({ profile: true, background: true });

export type ShownInfo = z.output<typeof shownInfoSchema>;

export function shownInfo({ profile: _, background: __, ...shown }: ModelInfo): ShownInfo {
  return shown;
}

/** What `--report` shows. `evaluate` publishes nothing, so its report has scores and no model. */
export interface Report {
  createdAt: string;
  model: ShownInfo | null;
  /** The gate's settings, where there is no model to carry them. */
  limits?: ScoreLimits;
  /** What `train` said of data that ends long ago. */
  staleData?: string;
  scores: Scores;
  achieved: AchievedCoverage[];
}
