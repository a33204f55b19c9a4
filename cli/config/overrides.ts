import { readFileSync } from 'node:fs';
import type { z } from 'zod';
import { messageOf } from '../../core/errors.js';
import { tell } from '../terminal.js';
import { badConfig, shapeOf, suggestion, variableName } from './keys.js';
import { configSchema } from './schema.js';

export type Environment = Record<string, string | undefined>;

/** One setting given by a flag or a variable. */
export interface Override {
  path: string[];
  value: unknown;
  source: string;
}

/** An empty file is a mistake for these, since the default would be another store. */
const NEVER_EMPTY = ['BYWHEN_ORDERS', 'BYWHEN_MODELS'];

/** A server reads its variables again at each rotation. */
const warnedOf = new Set<string>();

function settingsUnder(schema: z.ZodType, path: string[]): { path: string[]; name: string; schema: z.ZodType }[] {
  const shape = shapeOf(schema);
  if (!shape) return [{ path, name: variableName(path), schema }];
  return Object.entries(shape).flatMap(([key, inner]) => settingsUnder(inner, [...path, key]));
}

const SETTINGS = settingsUnder(configSchema, []);
const VARIABLES = ['BYWHEN_CONFIG', 'BYWHEN_PROFILE', ...SETTINGS.flatMap(({ name }) => [name, `${name}_FILE`])];

/** Text as the setting's type: itself, JSON (numbers and booleans too), or a list split at commas or line ends. */
function typed(text: string, schema: z.ZodType): unknown {
  const items = text.split(/[,\n]/).flatMap((item) => item.trim() || []);
  const readings: unknown[] = [text, items, items.map(Number)];
  let likeliest: unknown = text;
  try {
    likeliest = JSON.parse(text);
    readings.splice(1, 0, likeliest);
  } catch {
    // Not JSON, so it is text or a list.
  }
  return readings.find((reading) => schema.safeParse(reading).success) ?? likeliest;
}

function readSecret(variable: string, path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch (error) {
    const cause = `${variable} names a file that cannot be read (${messageOf(error)}).`;
    throw badConfig(`${cause} Check its path and permissions.`);
  }
}

/**
 * Every setting has a `BYWHEN_*` variable, and a `BYWHEN_*_FILE` that names a file holding the value.
 * An empty file is an empty list, and leaves any other setting unset.
 */
export function variableOverrides(env: Environment): Override[] {
  for (const name of Object.keys(env)) {
    if (!name.startsWith('BYWHEN_') || VARIABLES.includes(name) || warnedOf.has(name)) continue;
    warnedOf.add(name);
    tell(`warning: ${name} is not a setting, and is ignored.${suggestion(name, VARIABLES)}`);
  }
  return SETTINGS.flatMap(({ path, name, schema }) => {
    const fileName = `${name}_FILE`;
    const [direct, file] = [env[name], env[fileName]];
    if (direct && file) throw badConfig(`Both ${name} and ${fileName} are set. Keep one of them.`);
    if (!file) return direct ? [{ path, value: typed(direct, schema), source: name }] : [];
    const value = typed(readSecret(fileName, file), schema);
    if (value !== '') return [{ path, value, source: fileName }];
    if (!NEVER_EMPTY.includes(name)) return [];
    throw badConfig(`${fileName} names an empty file. Write the store's location in it.`);
  });
}

/** A flag sets the top-level setting of its own name: `--max-bad-share` sets `maxBadShare`. */
export function flagOverrides(flags: object): Override[] {
  return Object.entries(flags).flatMap(([key, given]) => {
    const setting = SETTINGS.find(({ path }) => path.join('.') === key);
    if (!setting || given === undefined) return [];
    const value = typeof given === 'string' ? typed(given, setting.schema) : given;
    return [{ path: setting.path, value, source: `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}` }];
  });
}
