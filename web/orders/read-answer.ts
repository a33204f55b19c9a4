import type { Eta } from '../../serve/schemas/eta.js';
import type { Tone } from '../parts.js';

export function hasWarning(eta: Eta, code: string): boolean {
  return eta.warnings.some((warning) => warning.code === code);
}

/** Whether the time that `by` asks about has already passed. */
export function isMissed(eta: Eta): boolean {
  return eta.by !== null && Date.parse(eta.by.time) <= Date.parse(eta.asOf);
}

export function toneOfChance(probability: number): Tone {
  if (probability >= 0.9) return 'good';
  return probability >= 0.6 ? 'warn' : 'bad';
}
