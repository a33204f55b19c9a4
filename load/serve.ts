import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command, Option } from 'commander';
import { wholeNumberFlag } from '../cli/command.js';
import { exitOn } from '../cli/scratch.js';
import { tell } from '../cli/terminal.js';
import { messageOf } from '../core/errors.js';
import { type Figure, report } from './figures.js';
import { scratchFolder } from './scratch.js';
import { measureOwnServer, measureUrl, type Plan, SCENARIOS } from './serve/scenarios.js';

interface Flags extends Plan {
  ids?: string;
  keyFile?: string;
  keep?: string;
}

const count = wholeNumberFlag(1);

function linesOf(path: string | undefined): string[] | undefined {
  return path === undefined ? undefined : readFileSync(path, 'utf8').split(/\r?\n/).filter(Boolean);
}

async function measure(url: string | undefined, flags: Flags): Promise<Figure[]> {
  if (url !== undefined) return measureUrl(url, linesOf(flags.ids), linesOf(flags.keyFile)?.[0], flags);
  return measureOwnServer(flags.keep ? resolve(flags.keep) : scratchFolder(), flags);
}

const program = new Command('npm run load --')
  .description('Measures lookups against their limits, on simulated orders in a server of its own or at a URL.')
  .argument('[url]', 'a running server; it is only read from')
  .option('--url <url>', 'the same as the argument')
  .option('--ids <file>', 'with a URL: order ids, one a line (default: those of its risk list)')
  .option('--key-file <file>', 'with a URL: a file that holds a read key')
  .addOption(new Option('--only <scenarios...>', 'what to measure').choices(SCENARIOS).default(SCENARIOS, 'all'))
  .option('--orders <n>', 'stored orders', count, 1_000_000)
  .option('--open <n>', 'how many of them are open and asked for', count, 100_000)
  .option('--sellers <n>', 'sellers in the model', count, 200_000)
  .option('--seconds <n>', 'the length of each paced measurement, and of all rounds of an unpaced one', count, 10)
  .option('--rate <n>', 'paced requests a second; a busy server gets two fifths, and Postgres one', count, 5000)
  .option('--reloads <n>', 'reloads over which memory must stay flat', count, 200)
  .option('--no-postgres', 'leave out the Postgres figures')
  .option('--keep <folder>', 'keep the orders and the model here, and use them again if they are there')
  .parse();

exitOn(['SIGINT', 'SIGTERM']);
process.env.AWS_EC2_METADATA_DISABLED = 'true';

try {
  const flags = program.opts<Flags & { url?: string }>();
  report(await measure(program.args[0] ?? flags.url, flags));
} catch (error) {
  tell(`error: ${messageOf(error)}`);
  process.exit(1);
}
