import type { Pointer } from '../../models/stores/registry.js';

/**
 * Which versions to try, best first; none if the right one is serving. A server with no model at all may fall back on
 * the version that was live before, as its running peers still serve it. Under a pin it may not: that earlier version
 * is the one that was rolled back.
 */
export function versionsToTry(pointer: Pointer, serving: string | undefined): string[] {
  if (pointer.live === serving) return [];
  const previous = pointer.history.findLast(({ version }) => version !== pointer.live)?.version;
  const mayFallBack = serving === undefined && !pointer.pinned && previous !== undefined;
  return mayFallBack ? [pointer.live, previous] : [pointer.live];
}

/** About five minutes at the default poll. */
const MAX_GAP_POLLS = 32;

/** Spaces out something that is seldom worth repeating: it is due at poll 0, then after 1, 2, 4 … 32 more. */
export function isDue(poll: number): boolean {
  return Number.isInteger(Math.log2(poll + 1)) || (poll + 1) % MAX_GAP_POLLS === 0;
}
