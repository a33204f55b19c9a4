import { z } from 'zod';
import { FEATURE_KINDS } from '../orders/order.js';
import { type AchievedCoverage, type Scores, scoresSchema } from './scores.js';
import { usesSchema } from './uses.js';

/** What a model says about itself. */
export const modelInfoSchema = z.object({
  version: z.string(),
  trainedAt: z.string(),
  asOf: z.string().describe('Nothing later than this was used'),
  dataEndsAt: z.string().optional().describe('When the orders that it learned from were last written to'),
  alphas: z.array(z.number()),
  features: z.record(z.string(), z.enum(FEATURE_KINDS)),
  timeZone: z.string(),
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
});

export type ModelInfo = z.output<typeof modelInfoSchema>;

/** What `--report` shows. `evaluate` publishes nothing, so its report has scores and no model. */
export interface Report {
  createdAt: string;
  model: ModelInfo | null;
  scores: Scores;
  achieved: AchievedCoverage[];
}
