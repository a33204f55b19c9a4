import type { Command } from 'commander';
import { addCommand } from '../command.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import { addReadingFlags } from '../files/flags.js';
import type { InitFlags } from '../init/init.js';
import { formatOrders, print, printJson } from '../terminal.js';

function addInit(program: Command): void {
  const description = 'propose a configuration from a file of orders, and import them';
  const command = addCommand(program, 'init <file>', description, 'bywhen init orders.csv --time-zone America/New_York')
    .option('--id <column>', "the column with the order's id")
    .option('--placed-at <column>', 'the column with the time of placement')
    .option('--delivered-at <column>', 'the column with the time of delivery, or else of shipping')
    .option('--time-zone <zone>', 'the zone of the business, and of times without an offset (default: UTC)')
    .option('--force', 'replace the columns and features of a configuration that exists');
  addReadingFlags(command).action(async (file: string, flags: InitFlags) => {
    const { init } = await import('../init/init.js');
    await init(file, flags);
  });
}

function addImport(program: Command): void {
  const description = 'add the orders in a file (- for standard input) to the order store';
  const command = addCommand(program, 'import <file>', description, 'bywhen import orders.csv --rejects bad-rows.csv');
  addReadingFlags(command).action(async (file: string, flags: CommonFlags & { rejects?: string }) => {
    const { describeImport, importFile } = await import('../files/import.js');
    const result = await importFile(file, loadConfig(flags), { rejects: flags.rejects });
    if (flags.json) printJson(result);
    else print(describeImport(result));
  });
}

function addExport(program: Command): void {
  addCommand(program, 'export', 'write the stored orders as CSV, sorted by id', 'bywhen export --out orders.csv')
    .option('--out <file>', 'where to write them (default: standard output)')
    .action(async (flags: CommonFlags & { out?: string }) => {
      const { exportOrders } = await import('../files/export.js');
      const out = flags.out === '-' ? undefined : flags.out;
      const orders = await exportOrders(loadConfig(flags), { out, json: flags.json });
      if (out === undefined) return;
      if (flags.json) printJson({ orders, out });
      else print(`Wrote ${formatOrders(orders)} to ${out}.`);
    });
}

export function addFileCommands(program: Command): void {
  addInit(program);
  addImport(program);
  addExport(program);
}
