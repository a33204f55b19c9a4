import { queryText } from '../api.js';

export const CONFIDENCES = [0.5, 0.8, 0.95];
const DEFAULT_CONFIDENCE = 0.8;

/** What a shared link to an order holds. `by` is the time that the specialist picked, if any. */
export interface OrderRoute {
  page: 'order';
  id: string;
  alpha: number;
  by?: string;
}

export type Route = OrderRoute | { page: 'orders' | 'model' | 'api' };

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
  if (page !== 'orders' || !id) return { page: 'orders' };
  const query = new URLSearchParams(search);
  const alpha = CONFIDENCES.find((level) => level === Number(query.get('alpha'))) ?? DEFAULT_CONFIDENCE;
  return { page: 'order', id: decoded(id), alpha, by: instantOf(query.get('by') ?? '') };
}

/** A time as the API takes it; undefined if the text is none, or has an unlikely year, as a half-typed one does. */
export function instantOf(text: string): string | undefined {
  const time = new Date(text);
  return time.getUTCFullYear() >= 1970 && time.getUTCFullYear() < 3000 ? time.toISOString() : undefined;
}

export function orderLink({ id, alpha, by }: { id: string; alpha?: number; by?: string }): string {
  return `#/orders/${encodeURIComponent(id)}${queryText({ alpha: alpha === DEFAULT_CONFIDENCE ? undefined : alpha, by })}`;
}
