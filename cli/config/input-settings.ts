import { z } from 'zod';

export const inputSettings = z.strictObject({
  maxBadShare: z.number().min(0).max(1).default(0.05),
});
