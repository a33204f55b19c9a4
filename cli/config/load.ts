import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import iconv from 'iconv-lite';
import type { z } from 'zod';
import { messageOf } from '../../core/errors.js';
import { checkOutputsSpare, type OutputFlags } from '../outputs.js';
import { badConfig, unknownKeys } from './keys.js';
import { type Environment, flagOverrides, type Override, variableOverrides } from './overrides.js';
import { type Config, configSchema } from './schema.js';

export const CONFIG_FILE_NAME = 'bywhen.config.json';

/** The flags that every command takes. Any further flag that has a setting's name overrides that setting. */
export interface CommonFlags {
  config?: string;
  profile?: string;
  orders?: string;
  models?: string;
  json?: boolean;
}

type Layer = Record<string, unknown>;

function isLayer(value: unknown): value is Layer {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function overlay(base: Layer, top: Layer): Layer {
  const merged = Object.entries(top).map(([key, value]) => {
    const under = base[key];
    return [key, isLayer(value) && isLayer(under) ? overlay(under, value) : value];
  });
  return { ...base, ...Object.fromEntries(merged) };
}

function readLayer(path: string): Layer {
  let content: unknown;
  try {
    const bytes = readFileSync(path);
    // Windows PowerShell saves text as UTF-16.
    content = JSON.parse(iconv.decode(bytes, bytes.subarray(0, 4).includes(0) ? 'utf16' : 'utf8'));
  } catch (error) {
    // The parser quotes the text around a mistake, which may be a password.
    const cause = messageOf(error).replace(/, (\.\.\.)?".*"(\.\.\.)? is not valid JSON/s, '');
    throw badConfig(`Cannot read ${path} as JSON (${cause}). Correct it, or write a new one with "bywhen init FILE".`);
  }
  if (!isLayer(content)) throw badConfig(`${path} must hold one JSON object, such as {"timeZone": "UTC"}.`);
  return content;
}

function profileLayer(profiles: unknown, name: string | undefined, path: string): Layer {
  if (!isLayer(profiles) || !Object.values(profiles).every(isLayer)) {
    throw badConfig(`"profiles" in ${path} must map each name to an object of settings.`);
  }
  // A profile's other faults may be mended by other layers.
  const mistakes = Object.entries(profiles).flatMap(([key, layer]) => {
    const issues = configSchema.safeParse(layer).error?.issues ?? [];
    return issues.flatMap((issue) => unknownKeys(issue, path, `profiles.${key}.`));
  });
  if (mistakes.length > 0) throw badConfig(mistakes.join('\n'));
  if (name === undefined) return {};
  if (Object.hasOwn(profiles, name)) return profiles[name] as Layer;
  const known = Object.keys(profiles).join(', ') || 'none';
  throw badConfig(`There is no profile "${name}" under "profiles" in ${path}. Add it, or use one it has: ${known}.`);
}

/** Says what is wrong with a setting, naming it as the user gave it: a flag, a variable or a key. */
function describeIssue(issue: z.core.$ZodIssue, file: string, overrides: Override[]): string {
  const key = issue.path.join('.');
  const source = overrides.findLast((one) => `${key}.`.startsWith(`${one.path.join('.')}.`))?.source;
  return unknownKeys(issue, file).join('\n') || `${source ?? `"${key}" in ${file}`} is not valid: ${issue.message}.`;
}

export function configPath(flags: CommonFlags, env: Environment = process.env): string {
  return flags.config ?? (env.BYWHEN_CONFIG || CONFIG_FILE_NAME);
}

/**
 * A flag beats a variable, which beats the profile, which beats the file, which beats the default.
 * `content` stands in for the file, for a configuration that is not written yet. No output flag may name that file
 * or the order store.
 */
export function loadConfig(flags: CommonFlags & OutputFlags, env: Environment = process.env, content?: Layer): Config {
  const path = configPath(flags, env);
  const isExpected = Boolean(flags.config ?? env.BYWHEN_CONFIG) || existsSync(path);
  const { profiles = {}, ...file } = content ?? (isExpected ? readLayer(path) : {});
  const overrides = [...variableOverrides(env), ...flagOverrides(flags)];
  const layers = [
    profileLayer(profiles, flags.profile ?? (env.BYWHEN_PROFILE || undefined), path),
    ...overrides.map((one) => one.path.reduceRight((value, key) => ({ [key]: value }), one.value) as Layer),
  ];
  const { data: config, error } = configSchema.safeParse(layers.reduce(overlay, file));
  if (error) throw badConfig(error.issues.map((issue) => describeIssue(issue, path, overrides)).join('\n'));
  // Store paths in the file, and their defaults, are relative to the file; those in flags and variables are not.
  for (const key of ['orders', 'models', 'modelCache', 'noticeStore'] as const) {
    const folder = overrides.some((one) => one.path[0] === key) ? '.' : dirname(path);
    if (!config[key].includes('://')) config[key] = resolve(folder, config[key]);
  }
  checkOutputsSpare([path, config.orders], flags);
  return config;
}
