import type { Zone } from '../../core/zone.js';
import { type FeatureKinds, plainCategory } from '../../orders/order.js';
import { foldStatus } from '../../orders/statuses.js';
import { badRequest, instantOrDate, parseInput, toEpochMs } from '../schemas/inputs.js';
import type { ListQuery } from '../schemas/risk.js';
import type { Entry } from './entries.js';

export type Filter = (entry: Entry) => boolean;

export function stageOf(lastEvent: { event: string } | null | undefined): string {
  return lastEvent ? foldStatus(lastEvent.event) : 'placed';
}

/** Where there is a limit, an order that has no such value is not within it. */
function isWithin(value: number, least: number | undefined, most: number | undefined): boolean {
  return (least === undefined || value >= least) && (most === undefined || value <= most);
}

function byFeature(name: string, text: string, kinds: FeatureKinds, zone: Zone): Filter {
  if (!Object.hasOwn(kinds, name)) throw badRequest('feature', `expected one of: ${Object.keys(kinds).join(', ')}`);
  if (text === '') return ({ valueIn }) => valueIn(name) === undefined;
  if (kinds[name] === 'category') {
    const wanted = plainCategory(text).toLowerCase();
    return ({ valueIn }) => valueIn(name) !== undefined && String(valueIn(name)).toLowerCase() === wanted;
  }
  if (kinds[name] === 'number') {
    if (!Number.isFinite(Number(text))) throw badRequest('value', 'expected a number');
    return ({ valueIn }) => valueIn(name) === Number(text);
  }
  const time = parseInput(instantOrDate, text, 'value', ['value']);
  const [fromMs, untilMs] = [toEpochMs(time, zone, 'start'), toEpochMs(time, zone, 'end')];
  return ({ valueIn }) => isWithin(Number(valueIn(name)), fromMs, untilMs);
}

/** Keeps the orders that pass every filter of the query. Its dates are whole days in `zone`. */
export function filterOf(query: ListQuery, kinds: FeatureKinds, zone: Zone): Filter {
  const { feature, value, stage, state, deadlineFrom, deadlineUntil, minChance, maxChance } = query;
  if ((feature === undefined) !== (value === undefined))
    throw badRequest('feature', 'expected "feature" and "value" together');
  const hasValue = feature === undefined ? undefined : byFeature(feature, (value ?? '').trim(), kinds, zone);
  const fromMs = deadlineFrom === undefined ? undefined : toEpochMs(deadlineFrom, zone, 'start');
  const untilMs = deadlineUntil === undefined ? undefined : toEpochMs(deadlineUntil, zone, 'end');
  return (entry) =>
    (hasValue?.(entry) ?? true) &&
    (stage === undefined || entry.stage === foldStatus(stage)) &&
    (state === undefined || entry.state === state) &&
    isWithin(entry.deadlineMs, fromMs, untilMs) &&
    isWithin(entry.chance, minChance, maxChance);
}
