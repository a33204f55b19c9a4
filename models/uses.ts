import { z } from 'zod';

/** The parts of the method that a model makes use of. A model in artifact format 1 names the first three alone. */
export const usesSchema = z.object({
  clock: z.boolean(),
  history: z.boolean(),
  recalibration: z.boolean(),
  features: z.boolean().optional(),
  events: z.boolean().optional(),
  stretch: z.boolean().optional().describe('Whether deliveries gather around the deadline, whose hours get more room'),
});
