import { BywhenError } from '../../core/errors.js';
import type { ModelStore } from '../../models/stores/model-store.js';
import { type Pointer, readPointer } from '../../models/stores/pointer.js';
import { byPublication } from '../../models/stores/retention.js';
import { pin, prune, takeInventory, unpin } from '../../models/stores/versions.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { openModels } from '../stores.js';
import { formatCount, formatTable, print, printJson, tell } from '../terminal.js';

interface ListedVersion {
  version: string;
  live: boolean;
  pinned: boolean;
  latest: boolean;
  /** Its trainer has not reached the pointer, and may have died. */
  unpublished: boolean;
  /** When it last became live, if the pointer's history reaches that far. */
  liveFrom: string | null;
}

async function withModels(
  flags: CommonFlags,
  work: (store: ModelStore, config: Config) => Promise<void>,
): Promise<void> {
  const config = loadConfig(flags);
  const store = await openModels(config);
  await work(store, config).finally(() => store.close());
}

function stateOf(pointer: Pointer | undefined): { live: string | null; pinned: boolean; latest: string | null } {
  return { live: pointer?.live ?? null, pinned: pointer?.pinned ?? false, latest: pointer?.latest ?? null };
}

/** The list is what someone needs to mend a corrupt pointer, so it must not depend on one. */
async function readPointerOrWarn(store: ModelStore): Promise<Pointer | undefined> {
  return readPointer(store).catch((error) => {
    if (!(error instanceof BywhenError && error.code === 'pointer_corrupt')) throw error;
    tell(`warning: ${error.message}`);
    return undefined;
  });
}

function describe(version: string, pointer: Pointer | undefined, unpublished: boolean): ListedVersion {
  const live = version === pointer?.live;
  const liveFrom = pointer?.history.findLast((change) => change.version === version)?.from ?? null;
  return { version, live, pinned: live && pointer.pinned, latest: version === pointer?.latest, unpublished, liveFrom };
}

function rowOf(listed: ListedVersion): string[] {
  const states = (['live', 'pinned', 'latest', 'unpublished'] as const).filter((state) => listed[state]);
  return [listed.version, states.join(', '), listed.liveFrom?.replace(/\.\d+Z$/, 'Z') ?? ''];
}

export function listModels(flags: CommonFlags): Promise<void> {
  return withModels(flags, async (store) => {
    const inventory = await takeInventory(store, readPointerOrWarn);
    const { pointer } = inventory;
    const { published, unpublished } = byPublication(inventory);
    const versions = [...unpublished, ...published]
      .reverse()
      .map((version) => describe(version, pointer, unpublished.includes(version)));
    if (pointer && !versions.some(({ live }) => live)) {
      tell(`warning: The live version ${pointer.live} is missing. Pin another, or train again.`);
    }
    if (flags.json) printJson({ ...stateOf(pointer), versions });
    else if (versions.length === 0) tell(`There are no models in ${store.location} yet. "bywhen train" publishes one.`);
    else print(formatTable([['version', 'state', 'went live'], ...versions.map(rowOf)]));
  });
}

export function pinModel(version: string, flags: CommonFlags): Promise<void> {
  return withModels(flags, async (store) => {
    const pointer = await pin(store, version, Date.now());
    if (flags.json) printJson(stateOf(pointer));
    else print(`${version} is live, and stays so until "bywhen models unpin". Servers follow at their next poll.`);
  });
}

export function unpinModel(flags: CommonFlags): Promise<void> {
  return withModels(flags, async (store) => {
    const pointer = await unpin(store, Date.now());
    if (flags.json) printJson(stateOf(pointer ?? (await readPointer(store))));
    else if (pointer) print(`The latest version, ${pointer.live}, is live. Servers follow at their next poll.`);
    else print('No version is pinned.');
  });
}

export function pruneModels(flags: CommonFlags & { keep?: number; dryRun?: boolean }): Promise<void> {
  return withModels(flags, async (store, config) => {
    const { keep = config.keepVersions, dryRun = false } = flags;
    const { removed, kept } = await prune(store, keep, Date.now(), dryRun);
    if (flags.json) return printJson({ removed, kept, dryRun });
    for (const version of removed) print(`${dryRun ? 'would remove' : 'removed'} ${version}`);
    print(
      `Versions ${dryRun ? 'to remove' : 'removed'}: ${formatCount(removed.length)}. Kept: ${formatCount(kept.length)}.`,
    );
  });
}
