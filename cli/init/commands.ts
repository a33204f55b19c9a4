import type { Command } from 'commander';
import { addCommand } from '../command.js';
import { addReadingFlags } from '../files/flags.js';
import type { InitFlags } from './init.js';

export function addInitCommand(program: Command): void {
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
    const { init } = await import('./init.js');
    await init(file, flags);
  });
}
