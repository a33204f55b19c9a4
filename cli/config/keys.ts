import { closest, distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { configSchema } from './schema.js';

export function badConfig(message: string): BywhenError {
  return new BywhenError('bad_config', 'input', message);
}

/** The settings inside an object setting; undefined for any other kind. */
export function shapeOf(schema: z.ZodType): Record<string, z.ZodType> | undefined {
  if (schema instanceof z.ZodObject) return schema.shape;
  const wraps = schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault || schema instanceof z.ZodOptional;
  return wraps ? shapeOf(schema.unwrap() as z.ZodType) : undefined;
}

/** `['s3', 'accessKeyId']` is `BYWHEN_S3_ACCESS_KEY_ID`. */
export function variableName(path: string[]): string {
  return ['BYWHEN', ...path.map((key) => key.replace(/[A-Z]/g, '_$&').toUpperCase())].join('_');
}

/** " Did you mean …?" if one of `known` is close to `name`, else nothing. */
export function suggestion(name: string, known: string[]): string {
  const folded = known.map((key) => key.toLowerCase());
  const nearest = closest(name.toLowerCase(), folded);
  const isClose = distance(name.toLowerCase(), nearest) <= Math.min(4, Math.ceil(name.length / 3));
  return isClose ? ` Did you mean "${known[folded.indexOf(nearest)]}"?` : '';
}

/** A sentence for each key that `issue` finds unknown. `prefix` leads to the profile that it is about, if any. */
export function unknownKeys(issue: z.core.$ZodIssue, file: string, prefix = ''): string[] {
  if (issue.code !== 'unrecognized_keys') return [];
  const steps = issue.path.map(String);
  const parent = steps.reduce<z.ZodType>((schema, step) => shapeOf(schema)?.[step] ?? schema, configSchema);
  const known = [...Object.keys(shapeOf(parent) ?? {}), ...(prefix || steps.length > 0 ? [] : ['profiles'])];
  return issue.keys.map((key) => {
    const advice = suggestion(key, known) || ` Known keys: ${known.join(', ')}.`;
    return `Unknown key "${prefix}${[...steps, key].join('.')}" in ${file}.${advice}`;
  });
}
