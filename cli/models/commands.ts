import type { Command } from 'commander';
import { addCommand, wholeNumberFlag } from '../command.js';

const actions = (): Promise<typeof import('./run.js')> => import('./run.js');

export function addModelsCommand(program: Command): void {
  const models = program
    .command('models')
    .description('list, pin, unpin and prune the published models')
    .addHelpText('after', '\nExample:\n  bywhen models list');

  addCommand(
    models,
    'list',
    'show the published versions, the last published first',
    'bywhen models list --json',
  ).action(async (flags) => (await actions()).listModels(flags));

  addCommand(
    models,
    'pin <version>',
    'make a version live, and keep it live through later training runs',
    'bywhen models pin 20260308T020000Z-3fa9c1',
  ).action(async (version, flags) => (await actions()).pinModel(version, flags));

  addCommand(models, 'unpin', 'make the latest version live again', 'bywhen models unpin').action(async (flags) =>
    (await actions()).unpinModel(flags),
  );

  addCommand(models, 'prune', 'remove old versions, but never the live or pinned one', 'bywhen models prune --keep 14')
    .option(
      '--keep <count>',
      'how many of the last published versions stay (default: the setting keepVersions)',
      wholeNumberFlag(1),
    )
    .option('--dry-run', 'show what would be removed, and remove nothing')
    .action(async (flags) => (await actions()).pruneModels(flags));
}
