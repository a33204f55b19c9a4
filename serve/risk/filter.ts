import type { Zone } from '../../core/zone.js';
import { type FeatureKinds, type Features, plainCategory } from '../../orders/order.js';
import { foldStatus } from '../../orders/statuses.js';
import { badRequest, instantOrDate, parseInput, toEpochMs } from '../schemas/inputs.js';
import type { ListQuery } from '../schemas/risk.js';

/** What the list can be filtered by. */
export interface Traits {
  valueIn(feature: string): Features[string] | undefined;
  stage: string;
  state: string;
  deadlineMs: number | undefined;
  /** Of making the deadline. */
  chance: number | undefined;
}

export type Filter = (traits: Traits) => boolean;

export function stageOf(lastEvent: { event: string } | null | undefined): string {
  return lastEvent ? foldStatus(lastEvent.event) : 'placed';
}

/** An order that has no such value is within no limits. */
function isWithin(value: unknown, least = Number.NEGATIVE_INFINITY, most = Number.POSITIVE_INFINITY): boolean {
  return typeof value === 'number' && value >= least && value <= most;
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
  return ({ valueIn }) => isWithin(valueIn(name), fromMs, untilMs);
}

/** Keeps the orders that pass every filter of the query. Its dates are whole days in `zone`. */
export function filterOf(query: ListQuery, kinds: FeatureKinds, zone: Zone): Filter {
  const { feature, value, stage, state, deadlineFrom, deadlineUntil, minChance, maxChance } = query;
  const filters: Filter[] = [];
  if ((feature === undefined) !== (value === undefined))
    throw badRequest('feature', 'expected "feature" and "value" together');
  if (feature !== undefined && value !== undefined) filters.push(byFeature(feature, value.trim(), kinds, zone));
  if (stage !== undefined) filters.push((traits) => traits.stage === foldStatus(stage));
  if (state !== undefined) filters.push((traits) => traits.state === state);
  if (deadlineFrom !== undefined || deadlineUntil !== undefined) {
    const fromMs = deadlineFrom === undefined ? undefined : toEpochMs(deadlineFrom, zone, 'start');
    const untilMs = deadlineUntil === undefined ? undefined : toEpochMs(deadlineUntil, zone, 'end');
    filters.push(({ deadlineMs }) => isWithin(deadlineMs, fromMs, untilMs));
  }
  if (minChance !== undefined || maxChance !== undefined)
    filters.push(({ chance }) => isWithin(chance, minChance, maxChance));
  return (traits) => filters.every((keeps) => keeps(traits));
}
