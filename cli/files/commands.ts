import { type Command, Option } from 'commander';
import { parseSpanMs } from '../../core/spans.js';
import { FEED_NAMES } from '../../feeds/settings.js';
import { addCommand, parseInstantFlag } from '../command.js';
import { loadConfig } from '../config/load.js';
import { tuneHeap } from '../heap.js';
import { printResult } from '../terminal.js';
import { addReadingFlags } from './flags.js';

const HEAP_GROWTH_PERCENT = 60;

/** A time, or a span such as 400d for that long ago. */
function parsePastFlag(text: string): number {
  const spanMs = /[a-z]$/.test(text) ? parseSpanMs(text) : undefined;
  return spanMs === undefined ? parseInstantFlag(text) : Date.now() - spanMs;
}

export function addFileCommands(program: Command): void {
  const adds = 'add the orders in a file (- for standard input), or their events, to the order store';
  const partial = new Option('--partial', 'the file has the id and only some columns, of orders that are stored');
  const feed = new Option('--feed <name>', "the file has this service's messages, or its own JSON").choices(FEED_NAMES);
  const asOfHelp = 'when the file was taken, and so since when a deadline in it stands (default: now)';
  const command = addCommand(program, 'import [file]', adds, 'bywhen import orders.csv --events scans.csv')
    .option('--events <file>', 'a file of events, of these orders or of stored ones')
    .option('--replace', 'make the files the truth about the orders that they name, over any correction')
    .addOption(partial.conflicts('replace'))
    .addOption(feed.conflicts(['events', 'replace', 'partial', 'asOf', 'rejects']))
    .option('--as-of <time>', asOfHelp, parseInstantFlag);
  addReadingFlags(command).action(async (file, flags) => {
    if (flags.feed) return (await import('./import-feed.js')).importFeed(file, loadConfig(flags), flags);
    tuneHeap(HEAP_GROWTH_PERCENT);
    const { describeImport, importFile } = await import('./import.js');
    const result = await importFile(file, loadConfig(flags), { ...flags, asOfMs: flags.asOf });
    printResult(flags, result, describeImport(result, flags.partial));
  });

  addCommand(program, 'export', 'write the stored orders as CSV, sorted by id', 'bywhen export --out orders.csv')
    .option('--out <file>', 'where to write them (default: standard output)')
    .option('--events [file]', 'write their events instead; or, given a file, to that file as well')
    .action(async (flags) => (await import('./export.js')).runExport(flags));

  const removes = 'remove orders for good, with their events and notices';
  const closedBefore = new Option('--closed-before <time>', 'all that were closed before this time, or this long ago');
  addCommand(program, 'forget', removes, 'bywhen forget --closed-before 2025-01-01 --dry-run')
    .option('--id <id...>', 'the orders with these ids')
    .addOption(closedBefore.argParser(parsePastFlag).conflicts('id'))
    .option('--dry-run', 'count them, and remove nothing')
    .action(async (flags) => (await import('./forget.js')).forget(flags));
}
