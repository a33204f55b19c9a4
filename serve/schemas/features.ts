import { z } from 'zod';
import type { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import type { Zone } from '../../core/zone.js';
import { CARRIER_ETA, withCarrierEta } from '../../orders/features.js';
import { MAX_CELL_CHARACTERS, MAX_ROW_CHARACTERS } from '../../orders/files/limits.js';
import { type FeatureKind, type FeatureKinds, type Features, plainCategory } from '../../orders/order.js';
import { badRequest, instantOrDate, isStorable, parseInput, toEpochMs } from './inputs.js';

/** A row in which every character is a quote, and so doubled, must still be short enough to be read. */
const MAX_TEXT_CHARACTERS = 0.45 * MAX_ROW_CHARACTERS;

export const featureValues = z.record(z.string(), z.unknown(), 'expected an object of feature values');

function readValue(value: unknown, kind: FeatureKind, zone: Zone, name: string): string | number {
  if (kind === 'time') return toEpochMs(parseInput(instantOrDate, value, name, [name]), zone, 'end');
  if (kind === 'number') {
    if (typeof value === 'number' && Number.isFinite(value)) return value;
    throw badRequest(name, 'expected a number, or null');
  }
  if (typeof value === 'string' && isStorable(value)) return plainCategory(value);
  // JSON has already lost the last digits of a longer number.
  const isExact = typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  if (isExact || typeof value === 'boolean') return String(value);
  throw badRequest(name, 'expected text with no NUL in it, or null');
}

/**
 * Lays the features of a request over `base`; null or empty text removes one. An unknown name is refused, since a
 * misspelt feature would otherwise pass for a missing one. `prefix` leads each name in errors.
 */
export function readFeatures(
  given: Record<string, unknown>,
  kinds: FeatureKinds,
  zone: Zone,
  { base = {}, prefix = 'features.' }: { base?: Features; prefix?: string } = {},
): Features {
  const features = new Map(Object.entries(base));
  for (const [name, raw] of Object.entries(given)) {
    if (!Object.hasOwn(withCarrierEta(kinds), name)) {
      const known = Object.keys(kinds).join(', ') || 'none';
      throw badRequest(prefix + name.slice(0, 100), `there is no such feature. The configured ones are: ${known}`);
    }
    const value = typeof raw === 'string' ? raw.trim() : raw;
    if (value === null || value === undefined || value === '') features.delete(name);
    else features.set(name, readValue(value, kinds[name] ?? 'time', zone, prefix + name));
  }
  return Object.fromEntries(features);
}

/** Refuses what an import would not take back from an export. Only the `changed` features can be to blame. */
export function checkFeatures(features: Features, changed: string[]): void {
  const texts = Object.values(features).filter((value) => typeof value === 'string');
  const length = texts.reduce((sum, text) => sum + text.length, 0);
  for (const name of changed) {
    const value = features[name];
    const refuse = (most: string): BywhenError => badRequest(`features.${name}`, `expected at most ${most}`);
    if (typeof value !== 'string') continue;
    if (value.length > MAX_CELL_CHARACTERS) throw refuse(`${MAX_CELL_CHARACTERS} characters`);
    if (length > MAX_TEXT_CHARACTERS) throw refuse(`${MAX_TEXT_CHARACTERS} characters in all of an order's features`);
  }
}

export function showFeatures<Values extends Record<string, unknown>>(features: Values, kinds: FeatureKinds): Values {
  const show = (name: string, value: unknown): unknown =>
    (kinds[name] === 'time' || name === CARRIER_ETA) && typeof value === 'number' ? formatInstant(value) : value;
  return Object.fromEntries(Object.entries(features).map(([name, value]) => [name, show(name, value)])) as Values;
}
