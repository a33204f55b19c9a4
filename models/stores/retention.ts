import { DAY_MS } from '../../core/spans.js';
import type { Claim } from './layout.js';
import { type Pointer, publicationsOf } from './pointer.js';

/** No publish takes this long, so an older claim was left by a trainer that died. */
const CLAIM_LIFETIME_MS = DAY_MS;

export interface Inventory {
  /** Every version that has an artifact, in the order of their names. */
  versions: string[];
  claims: Claim[];
  pointer: Pointer | undefined;
}

/** A claim from the far future is as dead as one from the past: its trainer's clock was wrong. */
export function isAbandoned(claim: Claim, nowMs: number): boolean {
  return Math.abs(nowMs - claim.sinceMs) > CLAIM_LIFETIME_MS;
}

/**
 * The published versions, first published first, and those whose trainer has not reached the pointer. What the
 * pointer no longer remembers came before what it does, and only there do the names, and so the clocks, decide.
 */
export function byPublication({ versions, claims, pointer }: Inventory): Record<'published' | 'unpublished', string[]> {
  const places = new Map(publicationsOf(pointer).map((version, place) => [version, place]));
  const unpublished = versions.filter((one) => !places.has(one) && claims.some(({ version }) => version === one));
  const published = versions.filter((one) => !unpublished.includes(one));
  return { published: published.sort((a, b) => (places.get(a) ?? -1) - (places.get(b) ?? -1)), unpublished };
}

/**
 * The versions to remove, oldest first: what dead trainers left, and all published ones but the last `keep`, the live
 * one (which a pin is) and the one that `unpin` would make live.
 */
export function expiredVersions(inventory: Inventory, keep: number, nowMs: number): string[] {
  const { published, unpublished } = byPublication(inventory);
  const underWay = inventory.claims.filter((claim) => !isAbandoned(claim, nowMs)).map(({ version }) => version);
  const spared = new Set([inventory.pointer?.live, inventory.pointer?.latest, ...underWay]);
  const old = published.slice(0, Math.max(0, published.length - keep));
  return [...unpublished, ...old].filter((version) => !spared.has(version));
}
