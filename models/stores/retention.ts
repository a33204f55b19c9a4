import { DAY_MS } from '../../core/spans.js';
import type { Claim } from './layout.js';
import type { Pointer } from './pointer.js';

/** No publish takes this long, so an older claim was left by a trainer that died. */
const CLAIM_LIFETIME_MS = DAY_MS;

export interface Inventory {
  /** Oldest first. */
  versions: string[];
  claims: Claim[];
  pointer: Pointer | undefined;
}

export function isAbandoned(claim: Claim, nowMs: number): boolean {
  return nowMs - claim.sinceMs > CLAIM_LIFETIME_MS;
}

/**
 * The versions to remove: all but the newest `keep`, the live one (which a pin is), the one that `unpin` would make
 * live, and any being published. Those last do not count towards `keep`, since they may never arrive.
 */
export function expiredVersions({ versions, claims, pointer }: Inventory, keep: number, nowMs: number): string[] {
  const named = new Set([pointer?.live, pointer?.latest]);
  const claimed = new Set(claims.filter((claim) => !isAbandoned(claim, nowMs)).map(({ version }) => version));
  const settled = versions.filter((version) => named.has(version) || !claimed.has(version));
  // Versions of one second sort by chance, so the latest is put last, where it always counts as one of the newest.
  const byAge = settled.toSorted((a, b) => Number(a === pointer?.latest) - Number(b === pointer?.latest));
  return byAge.slice(0, Math.max(0, byAge.length - keep)).filter((version) => !named.has(version));
}
