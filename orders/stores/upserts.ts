/** The two ways a row meets a stored one, as the `ON CONFLICT` clauses that SQLite and Postgres share. */

const CHANGING_COLUMNS = ['placed_at_ms', 'status', 'delivered_at_ms', 'cancelled_at_ms', 'features'];

function onConflict(values: string[]): string {
  const stored = CHANGING_COLUMNS.map((column) => `stored.${column}`);
  return `ON CONFLICT (id) DO UPDATE SET (${CHANGING_COLUMNS}) = (${values}) WHERE (${stored}) IS DISTINCT FROM (${values})`;
}

/** A write through the API replaces the order. The table's alias must be `stored`. */
export const REPLACE = onConflict(CHANGING_COLUMNS.map((column) => `excluded.${column}`));

/**
 * A file does not say how old it is, so an import only adds to what is known: open gives way to delivered and both
 * to cancelled, and an empty value never replaces a filled one. `mergedFeatures` is the dialect's JSON merge.
 */
export function mergeClause(mergedFeatures: string): string {
  return onConflict([
    'excluded.placed_at_ms',
    `CASE WHEN stored.status = 'cancelled' OR excluded.status = 'open' THEN stored.status ELSE excluded.status END`,
    'coalesce(excluded.delivered_at_ms, stored.delivered_at_ms)',
    'coalesce(excluded.cancelled_at_ms, stored.cancelled_at_ms)',
    mergedFeatures,
  ]);
}
