import { DAY_MS, formatSpan } from '../../core/spans.js';
import type { Warning } from '../schemas/fields.js';

function quoted(names: string[]): string {
  return names.map((name) => `"${name}"`).join(', ');
}

export function overdue(): Warning {
  return { code: 'overdue', message: 'Nearly all orders like this one arrive sooner. It may need a closer look.' };
}

export function beyondHorizon(): Warning {
  const message = 'The bound lies past every wait that the model has seen end in a delivery, so it is no promise.';
  return { code: 'beyond_horizon', message };
}

export function unseenValue(features: string[]): Warning {
  const message = `The model has not seen this order's ${quoted(features)} before, so the estimate is less specific.`;
  return { code: 'unseen_value', message };
}

export function staleModel(ageMs: number): Warning {
  const age = ageMs >= 2 * DAY_MS ? `${Math.floor(ageMs / DAY_MS)} days` : formatSpan(ageMs);
  return { code: 'stale_model', message: `The model was trained ${age} ago, so it may miss recent changes.` };
}

export function missingFeature(features: string[]): Warning {
  const cause = `The model uses ${quoted(features)}, which the order store lacks or holds as another kind`;
  const remedy = 'Import the orders again with the configuration that the model was trained with.';
  return { code: 'missing_feature', message: `${cause}, so the estimate is less reliable. ${remedy}` };
}
