import iconv from 'iconv-lite';
import { z } from 'zod';
import { DECIMAL_MARKS } from '../../orders/files/values/numbers.js';
import { DATE_ORDERS } from '../../orders/files/values/times.js';

export const inputSettings = z.strictObject({
  maxBadShare: z.number().min(0).max(1).default(0.05),
  dateOrder: z.enum(DATE_ORDERS).optional(),
  decimalMark: z.enum(DECIMAL_MARKS).optional(),
  dateOnlyColumns: z.array(z.string()).optional(),
  encoding: z
    .string()
    .refine((name): boolean => iconv.encodingExists(name), 'expected a code page such as windows-1251')
    .optional(),
});
