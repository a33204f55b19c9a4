import { z } from 'zod';
import type { OrderSchema } from '../orders/schema.js';
import { gateLimits } from './gate-limits.js';

export const BACKENDS = ['auto', 'native', 'wasm'] as const;

export const DEFAULT_ALPHAS = [0.005, ...Array.from({ length: 19 }, (_, step) => (step + 1) / 20), 0.995];

export const trainingSettings = z.strictObject({
  alphas: z
    .array(z.number().gt(0).lt(1))
    .min(1)
    .max(99)
    .transform((alphas) => [...new Set(alphas)].sort((a, b) => a - b))
    .default(DEFAULT_ALPHAS),
  holidays: z.array(z.iso.date('expected a date such as 2026-12-25')).default([]),
  /** Whose public holidays to add to `holidays`. The trainer checks that the region is known. */
  holidayRegion: z
    .string()
    .regex(/^[a-z]{2}(-[a-z0-9]+){0,2}$/i, 'expected a country such as US, or a part of one such as DE-BY')
    .optional(),
  /** Features to keep even though they seem to give the outcome away. */
  trustedFeatures: z.array(z.string()).default([]),
  seed: z.int().min(0).default(1),
  backend: z.enum(BACKENDS).default('auto'),
  gate: gateLimits.prefault({}),
});

export type TrainingSettings = z.output<typeof trainingSettings>;

/** All that a fit is told. */
export type Settings = TrainingSettings &
  Pick<OrderSchema, 'features' | 'timeZone' | 'inputTimeZone' | 'deadline' | 'notBefore' | 'eventStates'>;
