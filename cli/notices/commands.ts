import { existsSync, readdirSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { DAY_MS, SECOND_MS } from '../../core/spans.js';
import { addCommand, parseInstantFlag, parseSpanFlag } from '../command.js';

const THREADS = '/proc/self/task';

/** Lets a server on the same machine go first. On Linux each thread has a priority of its own, which new ones inherit. */
function giveWayToServers(): void {
  for (const id of existsSync(THREADS) ? readdirSync(THREADS).map(Number) : [process.pid]) {
    try {
      setPriority(id, constants.priority.PRIORITY_LOW);
    } catch {
      // The thread has ended, or a sandbox forbids this. A pass is as right at any priority.
    }
  }
}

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
    .option('--resume-webhook', 'send again to a receiver that answered 410 or asked for a pause')
    .action(async (flags) => {
      giveWayToServers();
      await (await import('./run.js')).runNotify(flags);
    });
}
