import { type Command, Option } from 'commander';
import { parseSpanMs } from '../../core/spans.js';
import { addCommand, parseInstantFlag } from '../command.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import { print, printJson } from '../terminal.js';
import type { ExportFlags } from './export.js';
import { addReadingFlags } from './flags.js';
import type { ForgetFlags } from './forget.js';

interface ImportFlags extends CommonFlags {
  events?: string;
  replace?: boolean;
  partial?: boolean;
  asOf?: number;
  rejects?: string;
}

function addImport(program: Command): void {
  const description = 'add the orders in a file (- for standard input), or their events, to the order store';
  const command = addCommand(program, 'import [file]', description, 'bywhen import orders.csv --events scans.csv')
    .option('--events <file>', 'a file of events, of these orders or of stored ones')
    .option('--replace', 'make the files the truth about the orders that they name, over any correction')
    .addOption(
      new Option('--partial', 'the file has the id and only some columns, of orders that are stored').conflicts(
        'replace',
      ),
    )
    .option(
      '--as-of <time>',
      'when the file was taken, and so since when a deadline in it stands (default: now)',
      parseInstantFlag,
    );
  addReadingFlags(command).action(async (file: string | undefined, flags: ImportFlags) => {
    const { describeImport, importFile } = await import('./import.js');
    const { events, replace, partial, rejects, asOf: asOfMs } = flags;
    const result = await importFile(file, loadConfig(flags), { events, replace, partial, rejects, asOfMs });
    if (flags.json) printJson(result);
    else print(describeImport(result, partial));
  });
}

function addExport(program: Command): void {
  addCommand(program, 'export', 'write the stored orders as CSV, sorted by id', 'bywhen export --out orders.csv')
    .option('--out <file>', 'where to write them (default: standard output)')
    .option('--events [file]', 'write their events instead; or, given a file, to that file as well')
    .action(async (flags: ExportFlags) => {
      const { runExport } = await import('./export.js');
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
      const { forget } = await import('./forget.js');
      await forget(loadConfig(flags), flags);
    });
}

/** A time, or a span such as 400d for that long ago. */
function parsePastFlag(text: string): number {
  const spanMs = /[a-z]$/.test(text) ? parseSpanMs(text) : undefined;
  return spanMs === undefined ? parseInstantFlag(text) : Date.now() - spanMs;
}

export function addFileCommands(program: Command): void {
  addImport(program);
  addExport(program);
  addForget(program);
}
