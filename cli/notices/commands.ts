import { type Command, InvalidArgumentError, Option } from 'commander';
import { DAY_MS, SECOND_MS } from '../../core/spans.js';
import { addCommand, parseInstantFlag, parseSpanFlag } from '../command.js';
import { giveWayToServers } from './priority.js';

function parsePeriodFlag(text: string): number {
  const spanMs = parseSpanFlag(text);
  if (spanMs >= SECOND_MS / 10 && spanMs <= 7 * DAY_MS) return spanMs;
  throw new InvalidArgumentError('Give a span from 100ms to 7d, such as 5m.');
}

export function addNotifyCommand(program: Command): void {
  const description = 'record a notice for each open order that has slipped, and push it to the webhook';
  addCommand(program, 'notify', description, 'bywhen notify --every 5m')
    .option('--at <time>', 'judge the orders as they stood at this time (default: now)', parseInstantFlag)
    .addOption(
      new Option('--every <span>', 'keep going, with a pass this often')
        .argParser(parsePeriodFlag)
        .conflicts(['at', 'takeStock']),
    )
    .option('--take-stock', 'take every order as it stands, as a first pass does; this drops what was held back')
    .action(async (flags) => {
      giveWayToServers();
      await (await import('./run.js')).runNotify(flags);
    });
}
