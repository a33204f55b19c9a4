import type { Command } from 'commander';
import { parseFileFlag } from '../command.js';

/** Adds the flags of every command that reads a file of orders. All but `--rejects` override settings. */
export function addReadingFlags(command: Command): Command {
  return command
    .option('--max-bad-share <share>', 'fail if more than this share of the rows is bad (default: 0.05)')
    .option('--rejects <file>', 'keep the bad rows in this CSV file', parseFileFlag)
    .option('--date-order <order>', 'how to read 02/03/2026: day-first, month-first or year-first')
    .option('--decimal-mark <mark>', 'how to read 1.234: point or comma')
    .option('--not-yet <words>', 'what the file has in place of a time that has not come, such as Pending')
    .option('--sheet <name>', 'the sheet of a workbook that has the orders')
    .option('--header-row <number>', 'the row with the names of the columns, counted from 1')
    .option('--encoding <name>', 'the code page of a file that is not Unicode, such as windows-1251');
}
