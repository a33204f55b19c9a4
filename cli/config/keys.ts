import { closest, distance } from 'fastest-levenshtein';
import { z } from 'zod';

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
