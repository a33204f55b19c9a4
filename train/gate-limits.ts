import { z } from 'zod';

export const gateLimits = z.strictObject({
  maxCoverageDeviation: z.number().min(0).default(0.03),
  noiseMultiple: z.number().min(0).default(3),
  maxBaselineRatio: z.number().positive().default(1.1),
  minOrdersShare: z.number().min(0).max(1).default(0.5),
});

export type GateLimits = z.output<typeof gateLimits>;
