/** RFC 3339 in UTC, with milliseconds only where there are any. */
export function formatInstant(atMs: number): string {
  return new Date(atMs).toISOString().replace('.000Z', 'Z');
}

export function formatOptionalInstant(atMs: number | null | undefined): string | null {
  return atMs === null || atMs === undefined ? null : formatInstant(atMs);
}
