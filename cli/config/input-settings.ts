import iconv from 'iconv-lite';
import { z } from 'zod';
import { recipeSchema } from '../../orders/files/computed-columns.js';
import { DECIMAL_MARKS } from '../../orders/files/values/numbers.js';
import { DATE_ORDERS } from '../../orders/files/values/times.js';

export const inputSettings = z.strictObject({
  maxBadShare: z.number().min(0).max(1).default(0.05),
  dateOrder: z.enum(DATE_ORDERS).optional(),
  decimalMark: z.enum(DECIMAL_MARKS).optional(),
  dateOnlyColumns: z.array(z.string()).optional(),
  notYet: z.array(z.string()).optional(),
  computedColumns: z.record(z.string().trim().min(1), recipeSchema).optional(),
  sheet: z.string().min(1).optional(),
  headerRow: z.number().int().min(1).optional(),
  encoding: z
    .string()
    .refine((name): boolean => iconv.encodingExists(name), 'expected a code page such as windows-1251')
    .optional(),
});
