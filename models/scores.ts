import { z } from 'zod';

const accuracy = z.object({
  orders: z.number().describe('How many orders were scored'),
  coverageDeviation: z.number().describe('Mean gap between each alpha and the share of orders that came by its bound'),
  coverageNoise: z.number().describe('The coverage deviation that a perfect model would show on this many orders'),
  coverageAt80: z.number().describe('Share of orders that came by the 0.8 bound'),
  r2: z.number().nullable().describe('R² of the median on plain time; null if all orders took equally long'),
  r2Log: z.number().nullable().describe('R² of the median on log time'),
  pinballSeconds: z.number().describe('Mean pinball loss over the alphas'),
  baselinePinballSeconds: z.number().describe('The same for one distribution shared by all orders'),
});

const bookAccuracy = z.object({
  asks: z.number().describe('How many moments of open orders were scored'),
  coverageDeviation: z.number(),
  coverageNoise: z.number(),
  coverageAt80: z.number(),
  pinballSeconds: z.number().describe('Mean pinball loss of the time left'),
});

const deadlineScores = z.object({
  asks: z.number().describe('Moments at which the deadline lay ahead, and whose outcome is known'),
  brier: z.number().describe('Mean squared error of the stated chance of making the deadline'),
  riskiestStated: z.number().describe('Mean stated chance among the 5% with the lowest'),
  riskiestReal: z.number().describe('The share of those that made it'),
  bands: z
    .array(z.object({ asks: z.number(), stated: z.number(), real: z.number() }))
    .describe('Stated chance against what happened, lowest first'),
});

/** Scores at moments drawn evenly over the time that orders spent open, each with the events that it had by then. */
const openBook = bookAccuracy.extend({
  baselinePinballSeconds: z.number().describe('The loss of one distribution shared by all orders, given the wait'),
  stageDeviation: z.number().describe('Coverage deviation among the orders with the same last event, averaged'),
  byStage: z.array(bookAccuracy.extend({ stage: z.string() })).describe('By last event, or "placed"; largest first'),
  deadline: deadlineScores.optional(),
});

/** How a model did on orders that it did not learn from. */
export const scoresSchema = accuracy.extend({
  split: z.enum(['shuffled', 'forward']),
  capSeconds: z.number().describe('Times are capped at this in the pinball loss and in R²'),
  calibration: z.array(
    z.object({
      alpha: z.number(),
      coverage: z.number().describe('Share of orders that came by the bound for this alpha'),
      standardError: z.number(),
    }),
  ),
  byWait: z.array(accuracy.extend({ elapsedSeconds: z.number() })).describe('Given no delivery within a wait'),
  bySegment: z
    .array(
      z.object({
        feature: z.string(),
        value: z.string(),
        orders: z.number(),
        coverageAt80: z.number(),
        standardError: z.number(),
      }),
    )
    .describe('Worst first'),
  openBook: openBook.optional(),
  windowDeviation: z.number().optional().describe('Forward split only: mean coverage deviation within each window'),
});

export type Accuracy = z.output<typeof accuracy>;
export type Scores = z.output<typeof scoresSchema>;

/** The coverage that customers really got from one version, on the orders placed while it was live. */
export const achievedCoverageSchema = z.object({
  version: z.string(),
  liveFrom: z.string(),
  liveUntil: z.string().nullable().describe('Null while the version is live'),
  replayed: z
    .boolean()
    .optional()
    .describe('True if the orders end before the version was published, so that its period starts at its as-of time'),
  scoredAsOf: z.string(),
  orders: z.number(),
  judgedShare: z.number().describe('Share of the 0.8 bounds whose time has passed; only those are judged'),
  coverageAt80: z.number().nullable().describe('Null while no bound is judged'),
  coverageDeviation: z.number().nullable(),
});

export type AchievedCoverage = z.output<typeof achievedCoverageSchema>;
