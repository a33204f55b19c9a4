import type { Problem } from '../serve/schemas/replies.js';

const KEY_ITEM = 'bywhen.key';
/** Fired on the window when the key changes, so that every page loads afresh. */
export const KEY_CHANGED = 'bywhen:key';
/** Longer than any limit of the server's own, so that its answer comes first. */
const TIMEOUT_MS = 15_000;

/** The server's problem document, or with the code `unreachable`, the lack of any answer from it. */
export class ApiError extends Error implements Pick<Problem, 'code' | 'detail'> {
  constructor(
    readonly code: string,
    readonly detail: string,
  ) {
    super(detail);
  }
}

/** Undefined where `use` throws. */
export function attempt<Result>(use: () => Result): Result | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

// A browser that blocks storage throws on any use of it; the key then lasts as long as the page.
let key = attempt(() => sessionStorage.getItem(KEY_ITEM) ?? localStorage.getItem(KEY_ITEM)) ?? null;

export function hasKey(): boolean {
  return key !== null;
}

/** Keeps the key for this tab, or if `remember`, for this browser. Null forgets it. */
export function changeKey(next: string | null, remember = false): void {
  key = next;
  attempt(() => {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem(KEY_ITEM);
    if (next !== null) (remember ? localStorage : sessionStorage).setItem(KEY_ITEM, next);
  });
  window.dispatchEvent(new Event(KEY_CHANGED));
}

export type Query = Record<string, string | number | undefined>;

export function queryText(query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  return given.length > 0 ? `?${new URLSearchParams(given)}` : '';
}

export function get<Reply>(path: string, query: Query = {}): Promise<Reply> {
  return ask(path + queryText(query), {});
}

export function post<Reply>(path: string, body: object): Promise<Reply> {
  return ask(path, { method: 'POST', body: JSON.stringify(body), headers: { 'content-type': 'application/json' } });
}

/** `url` is relative to the page, so that the console also works behind a proxy's path prefix. */
async function ask<Reply>(url: string, request: RequestInit): Promise<Reply> {
  const response = await fetch(url, {
    ...request,
    headers: { ...request.headers, ...(key !== null && { authorization: `Bearer ${key}` }) },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => undefined);
  const body = await response?.json().catch(() => undefined);
  if (response?.ok && body) return body;
  // A proxy's own error page is no answer from bywhen either.
  if (typeof body?.code === 'string' && typeof body.detail === 'string') throw new ApiError(body.code, body.detail);
  throw new ApiError('unreachable', 'Check your connection, and that bywhen is running.');
}

export function orderPath(id: string): string {
  if (id === '.' || id === '..') throw new ApiError('bad_request', 'A browser cannot put this id in an address.');
  return `orders/${encodeURIComponent(id)}`;
}
