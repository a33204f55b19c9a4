import type { Command } from 'commander';
import { addCommand, wholeNumberFlag } from '../command.js';

export function addModelsCommand(program: Command): void {
  const models = program
    .command('models')
    .description('list, pin, unpin and prune the published models')
    .addHelpText('after', '\nExample:\n  bywhen models list');
  const add = (usage: string, example: string, description: string): Command =>
    addCommand(models, usage, description, `bywhen models ${example}`).action(async function () {
      await (await import('./run.js')).runModels(this);
    });
  const keepHelp = 'how many of the last published versions stay (default: the setting keepVersions)';
  add('list', 'list --json', 'show the published versions, the last published first');
  add(
    'pin <version>',
    'pin 20260308T020000Z-3fa9c1',
    'make a version live, and keep it live through later training runs',
  );
  add('unpin', 'unpin', 'make the latest version live again');
  add('prune', 'prune --keep 14', 'remove old versions, but never the live or pinned one')
    .option('--keep <count>', keepHelp, wholeNumberFlag(1))
    .option('--dry-run', 'show what would be removed, and remove nothing');
}
