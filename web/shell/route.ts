import { attempt, queryText } from '../api.js';

export const CONFIDENCES = [0.5, 0.8, 0.95];
const DEFAULT_CONFIDENCE = 0.8;

/** What a shared link to an order holds. `by` is a time that the specialist picked; the rest is the customer's. */
export interface OrderRoute {
  page: 'order';
  id: string;
  alpha: number;
  by?: string;
  locale?: string;
  timeZone?: string;
}

const FILTERS = ['state', 'stage', 'feature', 'value', 'dueInDays', 'maxChance'] as const;

/** The risk list's filters live in its link, so that they outlast a visit to an order. */
export type Filters = Partial<Record<(typeof FILTERS)[number], string>>;

type Route = OrderRoute | ({ page: 'orders' } & Filters) | { page: 'model' } | { page: 'api' };

/** Routes live in the fragment: every other path on the server belongs to the API. */
export function parseRoute(hash: string): Route {
  const [, page, id, search] = /^#\/(\w+)(?:\/([^?]*))?(?:\?(.*))?$/s.exec(hash) ?? [];
  if (page === 'model' || page === 'api') return { page };
  const query = new URLSearchParams(search);
  if (page !== 'orders' || !id) {
    return { page: 'orders', ...Object.fromEntries(FILTERS.map((name) => [name, query.get(name) || undefined])) };
  }
  const alpha = CONFIDENCES.find((level) => level === Number(query.get('alpha'))) ?? DEFAULT_CONFIDENCE;
  const [tag, zone] = ['locale', 'timeZone'].map((name) => query.get(name) || undefined);
  const locale = attempt(() => Intl.getCanonicalLocales(tag) && tag);
  const timeZone = attempt(() => new Intl.DateTimeFormat('en', { timeZone: zone }) && zone);
  // An id that was typed by hand may have a bare percent sign.
  const decoded = attempt(() => decodeURIComponent(id)) ?? id;
  return { page: 'order', id: decoded, alpha, by: instantOf(query.get('by') ?? ''), locale, timeZone };
}

/** A time as the API takes it; undefined if the text is none, or has an unlikely year, as a half-typed one does. */
export function instantOf(text: string): string | undefined {
  const time = new Date(text);
  return time.getUTCFullYear() >= 1970 && time.getUTCFullYear() < 3000 ? time.toISOString() : undefined;
}

export function orderLink({ id, alpha, by, locale, timeZone }: Partial<OrderRoute> & { id: string }): string {
  const query = { alpha: alpha === DEFAULT_CONFIDENCE ? undefined : alpha, by, locale, timeZone };
  return `#/orders/${encodeURIComponent(id)}${queryText(query)}`;
}

export function changeRoute(route: OrderRoute, choice: Partial<OrderRoute>): void {
  location.replace(orderLink({ ...route, ...choice }));
}

export function listLink(filters: Filters): string {
  return `#/orders${queryText(Object.fromEntries(FILTERS.map((name) => [name, filters[name]])))}`;
}
