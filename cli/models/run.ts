import type { Command } from 'commander';
import { BywhenError } from '../../core/errors.js';
import type { ModelStore } from '../../models/stores/model-store.js';
import { type Pointer, readPointer } from '../../models/stores/pointer.js';
import { byPublication } from '../../models/stores/retention.js';
import { pin, prune, takeInventory, unpin } from '../../models/stores/versions.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import { openModels } from '../stores.js';
import { formatCount, formatTable, print, printJson, printResult, tell } from '../terminal.js';

type Flags = CommonFlags & { version: string; keep: number; dryRun?: boolean };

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

async function listModels(store: ModelStore, flags: Flags): Promise<void> {
  const inventory = await takeInventory(store, readPointerOrWarn);
  const { pointer } = inventory;
  const { published, unpublished } = byPublication(inventory);
  const versions = [...unpublished, ...published].reverse().map((version) => ({
    version,
    live: version === pointer?.live,
    pinned: version === pointer?.live && pointer.pinned,
    latest: version === pointer?.latest,
    unpublished: unpublished.includes(version),
    liveFrom: pointer?.history.findLast((change) => change.version === version)?.from ?? null,
  }));
  if (pointer && !versions.some(({ live }) => live)) {
    tell(`warning: The live version ${pointer.live} is missing. Pin another, or train again.`);
  }
  const rows = versions.map((one) => {
    const states = (['live', 'pinned', 'latest', 'unpublished'] as const).filter((state) => one[state]);
    return [one.version, states.join(', '), one.liveFrom?.replace(/\.\d+Z$/, 'Z') ?? ''];
  });
  if (flags.json) printJson({ ...stateOf(pointer), versions });
  else if (rows.length === 0) tell(`There are no models in ${store.location} yet. "bywhen train" publishes one.`);
  else print(formatTable([['version', 'state', 'went live'], ...rows]));
}

const ACTIONS: Record<string, typeof listModels> = {
  list: listModels,
  async pin(store, flags): Promise<void> {
    const news = `${flags.version} is live, and stays so until "bywhen models unpin". Servers follow at their next poll.`;
    printResult(flags, stateOf(await pin(store, flags.version, Date.now())), news);
  },
  async unpin(store, flags): Promise<void> {
    const pointer = await unpin(store, Date.now());
    const news = pointer && `The latest version, ${pointer.live}, is live. Servers follow at their next poll.`;
    printResult(flags, stateOf(pointer ?? (await readPointer(store))), news ?? 'No version is pinned.');
  },
  async prune(store, { keep, dryRun = false, json }): Promise<void> {
    const { removed, kept } = await prune(store, keep, Date.now(), dryRun);
    if (json) return printJson({ removed, kept, dryRun });
    for (const version of removed) print(`${dryRun ? 'would remove' : 'removed'} ${version}`);
    const counts = `${formatCount(removed.length)}. Kept: ${formatCount(kept.length)}`;
    print(`Versions ${dryRun ? 'to remove' : 'removed'}: ${counts}.`);
  },
};

export async function runModels(command: Command): Promise<void> {
  const config = loadConfig(command.opts());
  const flags = { version: command.args[0], keep: config.keepVersions, ...command.opts() };
  const store = await openModels(config);
  await ACTIONS[command.name()](store, flags).finally(() => store.close());
}
