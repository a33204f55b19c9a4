import type { Command } from 'commander';
import { addCommand } from '../command.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import { addReadingFlags } from '../files/flags.js';
import { formatCount, print, printJson } from '../terminal.js';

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
      else print(`Wrote ${formatCount(orders)} ${orders === 1 ? 'order' : 'orders'} to ${out}.`);
    });
}

export function addFileCommands(program: Command): void {
  addImport(program);
  addExport(program);
}
