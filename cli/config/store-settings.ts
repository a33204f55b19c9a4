import { z } from 'zod';

export const storeSettings = z.strictObject({
  orders: z.string().min(1).default('.bywhen/orders.db'),
  models: z.string().min(1).default('.bywhen/models'),
});
