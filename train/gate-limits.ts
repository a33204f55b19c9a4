import { z } from 'zod';

const share = z.number().min(0).max(1);

export const gateLimits = z.strictObject({
  maxCoverageDeviation: z.number().min(0).default(0.03),
  noiseMultiple: z.number().min(0).default(3),
  maxBaselineRatio: z.number().positive().default(1.1),
  minOrdersShare: share.default(0.5),
  minFlowShare: share.default(0.1),
  maxQuietDays: z.number().positive().default(5),
  maxRewrittenShare: share.default(0.3),
  minOpenShare: share.default(0.1),
  maxBoundRatio: z.number().min(1).default(3),
  minFilledShare: share.default(0.05),
  maxUnitRatio: z.number().min(1).default(2),
});

export type GateLimits = z.output<typeof gateLimits>;
