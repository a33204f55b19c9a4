import { BywhenError } from '../../core/errors.js';
import type { ModelStore } from './model-store.js';
import { versionSchema } from './pointer.js';

export function artifactKey(version: string): string {
  if (versionSchema.safeParse(version).success) return `versions/${version}.bywhen`;
  const message = `"${version}" is not a model version. "bywhen models list" shows those there are.`;
  throw new BywhenError('unknown_version', 'input', message);
}

/** The versions that have an artifact, in the order of their names. */
export async function listVersions(store: ModelStore): Promise<string[]> {
  const names = (await store.list('versions/')).flatMap((key) => /^versions\/(.+)\.bywhen$/.exec(key)?.[1] ?? []);
  return names.filter((name) => versionSchema.safeParse(name).success).sort();
}

/** An empty object that says "this version is being published", from before its artifact until after the pointer. */
export interface Claim {
  version: string;
  sinceMs: number;
}

export function claimKey({ version, sinceMs }: Claim): string {
  return `publishing/${version}.${Math.round(sinceMs)}`;
}

export async function listClaims(store: ModelStore): Promise<Claim[]> {
  return (await store.list('publishing/')).flatMap((key) => {
    const match = /^publishing\/(.+)\.(\d+)$/.exec(key);
    return match ? [{ version: match[1], sinceMs: Number(match[2]) }] : [];
  });
}
