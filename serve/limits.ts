/** What the server refuses. docs/api.md states each of these. */
export const MAX_BODY_BYTES = 1024 * 1024;
export const MAX_BATCH_ITEMS = 1000;
export const MAX_PAGE_ORDERS = 1000;
export const MAX_CURVE_POINTS = 200;
/** An outlook shows the steps at this many of an order's events, the latest. */
export const MAX_OUTLOOK_EVENTS = 50;
/** To receive a request whole, headers and body. */
export const RECEIVE_TIMEOUT_MS = 10_000;
