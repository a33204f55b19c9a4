import type { z } from 'zod';
import { shapeOf, suggestion } from './keys.js';
import type { Override } from './overrides.js';
import { configSchema } from './schema.js';

function describeUnknownKeys(issue: z.core.$ZodIssueUnrecognizedKeys, prefix: string, file: string): string[] {
  const steps = issue.path.map(String);
  const parent = steps.reduce<z.ZodType>((schema, step) => shapeOf(schema)?.[step] ?? schema, configSchema);
  const known = [...Object.keys(shapeOf(parent) ?? {}), ...(prefix || steps.length > 0 ? [] : ['profiles'])];
  return issue.keys.map((key) => {
    const advice = suggestion(key, known) || ` Known keys: ${known.join(', ')}.`;
    return `Unknown key "${prefix}${[...steps, key].join('.')}" in ${file}.${advice}`;
  });
}

/** A sentence for each unknown key in one layer of settings, whose other faults may be mended by other layers. */
export function unknownKeysIn(layer: unknown, prefix: string, file: string): string[] {
  const issues = configSchema.safeParse(layer).error?.issues ?? [];
  return issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys' ? describeUnknownKeys(issue, prefix, file) : [],
  );
}

/** Says what is wrong with a setting, naming it as the user gave it: a flag, a variable or a key. */
export function describeIssue(issue: z.core.$ZodIssue, file: string, overrides: Override[]): string {
  if (issue.code === 'unrecognized_keys') return describeUnknownKeys(issue, '', file).join('\n');
  const key = issue.path.join('.');
  const override = overrides.findLast((one) => `${key}.`.startsWith(`${one.path.join('.')}.`));
  return `${override?.source ?? `"${key}" in ${file}`} is not valid: ${issue.message}.`;
}
