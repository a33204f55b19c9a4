import { DAY_MS, formatSpan, HOUR_MS } from '../../core/spans.js';
import type { Warning } from '../schemas/fields.js';

function quoted(names: string[]): string {
  return names.map((name) => `"${name}"`).join(', ');
}

function inWords(spanMs: number): string {
  if (spanMs >= 2 * DAY_MS) return `${Math.floor(spanMs / DAY_MS)} days`;
  return spanMs >= 2 * HOUR_MS ? `${Math.floor(spanMs / HOUR_MS)} hours` : formatSpan(spanMs);
}

export function overdue(): Warning {
  return { code: 'overdue', message: 'Nearly all orders like this one arrive sooner. It may need a closer look.' };
}

export function beyondHorizon(): Warning {
  const message = 'The date lies further out than any delivery on record, so it is only a guess.';
  return { code: 'beyond_horizon', message };
}

export function unseenValue(features: string[]): Warning {
  const message = `The model has not seen this order's ${quoted(features)} before, so the estimate is less specific.`;
  return { code: 'unseen_value', message };
}

export function staleModel(ageMs: number): Warning {
  const age = inWords(ageMs);
  return { code: 'stale_model', message: `The model was trained ${age} ago, so it may miss recent changes.` };
}

export function missingFeature(features: string[]): Warning {
  const cause = `The model uses ${quoted(features)}, which the order store lacks or holds as another kind`;
  const remedy = 'Import the orders again with the configuration that the model was trained with.';
  return { code: 'missing_feature', message: `${cause}, so the estimate is less reliable. ${remedy}` };
}
