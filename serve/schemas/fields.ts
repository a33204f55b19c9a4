import { z } from 'zod';
import { STATES } from '../../orders/states.js';

export const time = z.string().meta({ format: 'date-time' });

export const orderStatus = z.enum(['open', 'delivered', 'cancelled']);

export const orderState = z.enum(STATES).describe('Where it stands, in more detail than "status"');

export const warningSchema = z.object({
  code: z
    .string()
    .describe(
      'deadline_missed, deadline_at_risk, overdue, beyond_horizon, unseen_value, stale_model, stale_data or missing_feature; expect new codes',
    ),
  message: z.string().describe('The warning in plain words'),
});

export type Warning = z.output<typeof warningSchema>;
