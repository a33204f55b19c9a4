import { Command, Option } from 'commander';
import { wholeNumberFlag } from '../cli/command.js';
import { report } from './figures.js';
import { scratchFolder } from './scratch.js';
import { measureAccuracy } from './train/accuracy.js';
import { measureScale } from './train/scale.js';

const { only, orders, sellers, scored } = new Command('npm run load:train --')
  .description('Measures training on simulated orders against its limits, which are meant for the default sizes.')
  .addOption(new Option('--only <part>', 'measure one part').choices(['scale', 'accuracy']))
  .option('--orders <n>', 'scale: orders in the large run; the small one has a tenth', wholeNumberFlag(1000), 1_000_000)
  .option('--sellers <n>', 'scale: sellers in the large run; the small one has a tenth', wholeNumberFlag(10), 200_000)
  .option('--scored <n>', 'accuracy: orders to evaluate on', wholeNumberFlag(100), 200_000)
  .parse()
  .opts<{ only?: 'scale' | 'accuracy'; orders: number; sellers: number; scored: number }>();

const folder = scratchFolder();
report([
  ...(only === 'accuracy' ? [] : await measureScale(folder, orders, sellers)),
  ...(only === 'scale' ? [] : await measureAccuracy(folder, scored)),
]);
