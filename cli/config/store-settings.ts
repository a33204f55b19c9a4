import { z } from 'zod';
import { spanMs } from './values.js';

const text = z.string().min(1);

const s3Settings = z.strictObject({
  endpoint: z.url({ protocol: /^https?$/, error: 'expected a URL such as https://s3.example.com' }).optional(),
  region: text.optional(),
  accessKeyId: text.optional(),
  secretAccessKey: text.optional(),
  sessionToken: text.optional(),
  forcePathStyle: z.boolean().optional(),
  timeout: spanMs.pipe(z.number().positive('expected a span above 0s')).optional(),
});

export const storeSettings = z.strictObject({
  orders: text.default('.bywhen/orders.db'),
  ordersTable: text.optional(),
  eventsTable: text.optional(),
  models: text.default('.bywhen/models'),
  keepVersions: z.int().min(1).default(30),
  s3: s3Settings.prefault({}),
});
