import { BywhenError } from '../../core/errors.js';
import { versionSchema } from './history.js';
import type { ModelStore } from './model-store.js';

const ARTIFACT_PREFIX = 'versions/';
const ARTIFACT_SUFFIX = '.bywhen';
const CLAIM_PREFIX = 'publishing/';

export function artifactKey(version: string): string {
  if (versionSchema.safeParse(version).success) return `${ARTIFACT_PREFIX}${version}${ARTIFACT_SUFFIX}`;
  const message = `"${version}" is not a model version. "bywhen models list" shows those there are.`;
  throw new BywhenError('unknown_version', 'input', message);
}

/** The versions that have an artifact, in the order of their names. */
export async function listVersions(store: ModelStore): Promise<string[]> {
  return (await store.list(ARTIFACT_PREFIX))
    .filter((key) => key.endsWith(ARTIFACT_SUFFIX))
    .map((key) => key.slice(ARTIFACT_PREFIX.length, -ARTIFACT_SUFFIX.length))
    .filter((version) => versionSchema.safeParse(version).success)
    .sort();
}

/** An empty object that says "this version is being published", from before its artifact until after the pointer. */
export interface Claim {
  version: string;
  sinceMs: number;
}

export function claimKey({ version, sinceMs }: Claim): string {
  return `${CLAIM_PREFIX}${version}.${Math.round(sinceMs)}`;
}

export async function listClaims(store: ModelStore): Promise<Claim[]> {
  return (await store.list(CLAIM_PREFIX)).flatMap((key) => {
    const match = /^(.+)\.(\d+)$/.exec(key.slice(CLAIM_PREFIX.length));
    return match ? [{ version: match[1], sinceMs: Number(match[2]) }] : [];
  });
}
