import type { Command } from 'commander';
import { addCommand, parseInstantFlag, wholeNumberFlag } from '../command.js';

export function addDemoCommands(program: Command): void {
  addCommand(program, 'demo', 'simulate orders, train and serve, all in a temporary folder', 'bywhen demo --port 3000')
    .option('--port <port>', 'the port (default: 8080, or a free one if that is taken)')
    .action(async (flags) => (await import('./run.js')).runDemo(flags));

  const description =
    'write the orders of a simulated ticket marketplace, and a configuration beside them if there is none';
  const sellersHelp = 'how many sellers (default: a quarter of the orders, up to 5000)';
  addCommand(program, 'simulate', description, 'bywhen simulate --count 50000 --seed 1 --out orders.csv')
    .requiredOption('--out <file>', 'the CSV file to write, or - for standard output')
    .option('--count <n>', 'how many orders', wholeNumberFlag(1, 1_000_000_000), 20_000)
    .option('--seed <n>', 'the same seed and --end give the same file', wholeNumberFlag(0, 2 ** 32 - 1), 1)
    .option('--sellers <n>', sellersHelp, wholeNumberFlag(1, 5_000_000))
    .option('--days <n>', 'how long the history is (default: 180)', wholeNumberFlag(1, 3650))
    .option('--end <time>', 'when the history ends (default: now)', parseInstantFlag)
    .action(async (flags) => (await import('./write-simulation.js')).runSimulate(flags));
}
