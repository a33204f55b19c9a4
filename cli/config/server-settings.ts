import { z } from 'zod';
import { spanMs } from './values.js';

export const serverSettings = z.strictObject({
  host: z.string().min(1).default('127.0.0.1'),
  port: z.int().min(0).max(65_535).default(8080),
  poll: spanMs.prefault('10s'),
});
