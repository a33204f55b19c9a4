import { Command, Option } from 'commander';
import { wholeNumberFlag } from '../cli/command.js';
import { report } from './figures.js';
import { scratchFolder } from './scratch.js';
import { measureAccuracy } from './train/accuracy.js';
import { measureScale, type Plan } from './train/scale.js';

const flags = new Command('npm run load:train --')
  .description('Measures training on simulated orders against its limits, which are meant for the default sizes.')
  .addOption(new Option('--only <part>', 'measure one part').choices(['scale', 'accuracy']))
  .option('--orders <n>', 'scale: orders', wholeNumberFlag(1000), 1_000_000)
  .option('--sellers <n>', 'scale: sellers', wholeNumberFlag(10), 200_000)
  .option('--against <folder>', 'scale: a built checkout of release 1, to train on the same store')
  .option('--tenfold', 'scale: also train on ten times the orders')
  .option('--scored <n>', 'accuracy: orders to evaluate on', wholeNumberFlag(100), 200_000)
  .parse()
  .opts<Plan & { only?: 'scale' | 'accuracy'; scored: number }>();
const { only, scored } = flags;

const folder = scratchFolder();
report([
  ...(only === 'accuracy' ? [] : await measureScale(folder, flags)),
  ...(only === 'scale' ? [] : await measureAccuracy(folder, scored)),
]);
