import { DAY_MS, formatSpan, HOUR_MS } from '../../core/spans.js';
import { withFeaturesAt } from '../../orders/features.js';
import type { Placement } from '../../orders/order.js';
import type { Warning } from '../schemas/replies.js';
import { type AnswerContext, dataAgeMs, isStoreStale, modelAgeMs } from './context.js';
import type { Estimate } from './estimate.js';

const ORDER_WARNINGS = {
  deadline_missed: 'The deadline has passed, and the order has not come.',
  deadline_at_risk: 'The order may not arrive by its deadline.',
  overdue: 'Nearly all orders like this one arrive sooner. It may need a closer look.',
  beyond_horizon: 'The date lies further out than any delivery on record, so it is only a guess.',
};

function quoted(names: string[]): string {
  return names.map((name) => `"${name}"`).join(', ');
}

function inWords(spanMs: number): string {
  if (spanMs >= 2 * DAY_MS) return `${Math.floor(spanMs / DAY_MS)} days`;
  return spanMs >= 2 * HOUR_MS ? `${Math.floor(spanMs / HOUR_MS)} hours` : formatSpan(spanMs);
}

export function notInStore(features: string[]): Warning {
  const cause = `The model uses ${quoted(features)}, which the order store lacks or holds as another kind`;
  const remedy = 'Import the orders again with the configuration that the model was trained with.';
  return { code: 'missing_feature', message: `${cause}, so the estimate is less reliable. ${remedy}` };
}

export function notInNewOrders(features: string[]): Warning {
  const cause = `The model uses ${quoted(features)}, which most new orders lack`;
  const remedy = 'Check whether the export has dropped or renamed a column.';
  return { code: 'missing_feature', message: `${cause}, so their estimates are less reliable. ${remedy}` };
}

/** The warnings that are about no one order. `missing` is said only if the store is not to blame, so each code comes once. */
function serverWarnings(context: AnswerContext, isSilent: boolean, missing: Warning | false): Warning[] {
  const { model, nowMs, storeEndsAtMs = nowMs, staleAfterMs, lacking } = context;
  const warnings: Warning[] = [];
  if (modelAgeMs(model, nowMs) > staleAfterMs) {
    const message = `The model was trained ${inWords(modelAgeMs(model, nowMs))} ago, so it may miss recent changes.`;
    warnings.push({ code: 'stale_model', message });
  }
  if (isSilent) {
    const cause = `Nothing has happened to any stored order for ${inWords(nowMs - storeEndsAtMs)}`;
    warnings.push({
      code: 'stale_data',
      message: `${cause}, so orders shown as open may have come. Check the import.`,
    });
  } else if (dataAgeMs(model, nowMs) > staleAfterMs) {
    const cause = `The orders that the model learned from end ${inWords(dataAgeMs(model, nowMs))} ago`;
    warnings.push({ code: 'stale_data', message: `${cause}, so it knows nothing of deliveries since.` });
  }
  const ofFeatures = lacking.length > 0 ? notInStore(lacking) : missing;
  return ofFeatures ? [...warnings, ofFeatures] : warnings;
}

export function modelWarnings(context: AnswerContext): Warning[] {
  const { vanished, nowMs } = context;
  return serverWarnings(context, isStoreStale(context, nowMs), vanished.length > 0 && notInNewOrders(vanished));
}

/** An order without a feature that this share of the training orders had is one that the model hardly knows. */
const NEARLY_ALWAYS = 0.99;

function notInOrder({ features }: Placement, { model, vanished }: AnswerContext): Warning | false {
  const { features: used, filledShares } = model.info;
  const isExpected = (name: string): boolean => (filledShares?.[name] ?? 0) >= NEARLY_ALWAYS || vanished.includes(name);
  const missing = Object.keys(used).filter((name) => features[name] === undefined && isExpected(name));
  if (missing.length === 0) return false;
  const cause = `This order lacks ${quoted(missing)}, which the model is used to having`;
  return { code: 'missing_feature', message: `${cause}, so the estimate is less reliable.` };
}

export function warningsFor(wait: Placement, estimate: Estimate, context: AnswerContext): Warning[] {
  const order = withFeaturesAt(wait, Infinity);
  const warnings: Warning[] = [];
  const warn = (code: keyof typeof ORDER_WARNINGS): number => warnings.push({ code, message: ORDER_WARNINGS[code] });
  if (estimate.deadline && estimate.deadline.state !== 'safe') warn(`deadline_${estimate.deadline.state}`);
  if (estimate.isOverdue) warn('overdue');
  if (estimate.isBeyondHorizon) warn('beyond_horizon');
  const unseen = context.model.unseenFeatures(order);
  if (unseen.length > 0) {
    const message = `The model has not seen this order's ${quoted(unseen)} before, so the estimate is less specific.`;
    warnings.push({ code: 'unseen_value', message });
  }
  return warnings.concat(serverWarnings(context, estimate.isOutOfDate, notInOrder(order, context)));
}
