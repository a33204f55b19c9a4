import { type Command, Option } from 'commander';
import { parseSpanMs } from '../../core/spans.js';
import { addCommand, parseInstantFlag } from '../command.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import type { ExportFlags } from '../files/export.js';
import { addReadingFlags } from '../files/flags.js';
import type { ForgetFlags } from '../files/forget.js';
import type { InitFlags } from '../init/init.js';
import { print, printJson } from '../terminal.js';

function addInit(program: Command): void {
  const description = 'propose a configuration from a file of orders, and import them';
  const command = addCommand(program, 'init <file>', description, 'bywhen init orders.csv --time-zone America/New_York')
    .option('--id <column>', "the column with the order's id, or none to make ids up")
    .option('--placed-at <column>', 'the column with the time of placement')
    .option('--delivered-at <column>', 'the column with the time of delivery, or else of shipping')
    .option(
      '--duration-unit <unit>',
      'the unit of a --delivered-at that is a duration: seconds, minutes, hours or days',
    )
    .option('--time-zone <zone>', 'the zone of the business, and of times without an offset (default: UTC)')
    .option('--force', 'replace the columns and features of a configuration that exists');
  addReadingFlags(command).action(async (file: string, flags: InitFlags) => {
    const { init } = await import('../init/init.js');
    await init(file, flags);
  });
}

interface ImportFlags extends CommonFlags {
  events?: string;
  replace?: boolean;
  rejects?: string;
}

function addImport(program: Command): void {
  const description = 'add the orders in a file (- for standard input), or their events, to the order store';
  const command = addCommand(program, 'import [file]', description, 'bywhen import orders.csv --events scans.csv')
    .option('--events <file>', 'a file of events, of these orders or of stored ones')
    .option('--replace', 'make the files the truth about the orders that they name, over any correction');
  addReadingFlags(command).action(async (file: string | undefined, flags: ImportFlags) => {
    const { describeImport, importFile } = await import('../files/import.js');
    const { events, replace, rejects } = flags;
    const result = await importFile(file, loadConfig(flags), { events, replace, rejects });
    if (flags.json) printJson(result);
    else print(describeImport(result));
  });
}

function addExport(program: Command): void {
  addCommand(program, 'export', 'write the stored orders as CSV, sorted by id', 'bywhen export --out orders.csv')
    .option('--out <file>', 'where to write them (default: standard output)')
    .option('--events [file]', 'write their events instead; or, given a file, to that file as well')
    .action(async (flags: ExportFlags) => {
      const { runExport } = await import('../files/export.js');
      await runExport(flags);
    });
}

function addForget(program: Command): void {
  const description = 'remove orders for good, with their events and notices';
  const closedBefore = new Option('--closed-before <time>', 'all that were closed before this time, or this long ago');
  addCommand(program, 'forget', description, 'bywhen forget --closed-before 2025-01-01 --dry-run')
    .option('--id <id...>', 'the orders with these ids')
    .addOption(closedBefore.argParser(parsePastFlag).conflicts('id'))
    .option('--dry-run', 'count them, and remove nothing')
    .action(async (flags: ForgetFlags) => {
      const { forget } = await import('../files/forget.js');
      await forget(loadConfig(flags), flags);
    });
}

/** A time, or a span such as 400d for that long ago. */
function parsePastFlag(text: string): number {
  const spanMs = /[a-z]$/.test(text) ? parseSpanMs(text) : undefined;
  return spanMs === undefined ? parseInstantFlag(text) : Date.now() - spanMs;
}

export function addFileCommands(program: Command): void {
  addInit(program);
  addImport(program);
  addExport(program);
  addForget(program);
}
