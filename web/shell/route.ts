import { queryText } from '../api.js';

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

export type Route = OrderRoute | ({ page: 'orders' } & Filters) | { page: 'model' } | { page: 'api' };

/** The text, if `Intl` takes it. */
function checked(text: string | null, use: (text: string) => unknown): string | undefined {
  try {
    return text && use(text) ? text : undefined;
  } catch {
    return undefined;
  }
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // Typed by hand with a bare percent sign.
    return text;
  }
}

/** Routes live in the fragment: every other path on the server belongs to the API. */
export function parseRoute(hash: string): Route {
  const [, page, id, search] = /^#\/(\w+)(?:\/([^?]*))?(?:\?(.*))?$/s.exec(hash) ?? [];
  if (page === 'model' || page === 'api') return { page };
  const query = new URLSearchParams(search);
  if (page !== 'orders' || !id) {
    return { page: 'orders', ...Object.fromEntries(FILTERS.map((name) => [name, query.get(name) || undefined])) };
  }
  const alpha = CONFIDENCES.find((level) => level === Number(query.get('alpha'))) ?? DEFAULT_CONFIDENCE;
  const locale = checked(query.get('locale'), Intl.getCanonicalLocales);
  const timeZone = checked(query.get('timeZone'), (zone) => new Intl.DateTimeFormat('en', { timeZone: zone }));
  return { page: 'order', id: decoded(id), alpha, by: instantOf(query.get('by') ?? ''), locale, timeZone };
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

export function listLink(filters: Filters): string {
  return `#/orders${queryText(Object.fromEntries(FILTERS.map((name) => [name, filters[name]])))}`;
}
