import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, relative } from 'node:path';
import { BywhenError, messageOf } from '../../core/errors.js';
import type { Ask } from '../../init/questions.js';
import { orderSchemaSettings } from '../../orders/schema.js';
import type { CommonFlags } from '../config/load.js';
import { tell } from '../terminal.js';

type Content = Record<string, unknown>;

/** The settings that describe one file, which a new proposal replaces even where it has none of its own. */
const PROPOSED_KEYS = [
  ...Object.keys(orderSchemaSettings.omit({ eventColumns: true, timeZone: true, inputTimeZone: true }).shape),
  ...['computedColumns', 'notYet', 'dateOrder', 'decimalMark', 'dateOnlyColumns', 'sheet', 'headerRow'],
];

/** Throws unless the configuration is new, or the user lets it be replaced. Returns its settings that are to stay. */
export async function settingsToKeep(path: string, force: boolean, ask: Ask | undefined): Promise<Content> {
  if (!existsSync(path)) return {};
  const read = (text: string): boolean | undefined => (/^(?:y|yes|n|no|)$/i.test(text) ? /^y/i.test(text) : undefined);
  if (!force && !(await ask?.(`${path} exists already. Replace its columns and features? [y/N]`, read))) {
    const remedy =
      'Add orders under it with "bywhen import FILE", replace it with --force, or name another with --config.';
    throw new BywhenError('config_exists', 'input', `${path} exists already, and is left as it is. ${remedy}`);
  }
  try {
    const entries = Object.entries(JSON.parse(readFileSync(path, 'utf8').trim()));
    return Object.fromEntries(entries.filter(([key]) => !PROPOSED_KEYS.includes(key)));
  } catch {
    tell(`note: ${path} is not JSON, so none of its settings is kept.`);
    return {};
  }
}

/** The stores that flags name, for the next commands to find. A URL that may hold a password is not saved. */
export function storesToSave(flags: CommonFlags, path: string): Content {
  const saved: Content = {};
  for (const key of ['orders', 'models'] as const) {
    const location = flags[key];
    if (location === undefined) continue;
    const remedy = `Give it to the next commands as BYWHEN_${key.toUpperCase()}.`;
    const isAnywhere = location.includes('://') || isAbsolute(location);
    if (location.includes('://') && /:[^/]*@|password/i.test(location))
      tell(`note: --${key} holds a password, so it is not saved. ${remedy}`);
    else saved[key] = isAnywhere ? location : relative(dirname(path), location) || '.';
  }
  return saved;
}

export function writeConfig(path: string, content: Content): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, `${JSON.stringify(content, null, 2)}\n`);
  } catch (error) {
    const cause = `The orders are imported, but ${path} cannot be written (${messageOf(error)}).`;
    const remedy = 'Name a place that can with --config, and run init again.';
    throw new BywhenError('cannot_write', 'failure', `${cause} ${remedy}`);
  }
}
