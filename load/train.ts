import { resolve } from 'node:path';
import { Command, Option } from 'commander';
import { wholeNumberFlag } from '../cli/command.js';
import { type Figure, report } from './figures.js';
import { scratchFolder } from './scratch.js';
import { measureAccuracy } from './train/accuracy.js';
import { measureOwn, measureScale, type Plan } from './train/scale.js';

interface Flags extends Plan {
  only?: 'scale' | 'accuracy';
  scored: number;
  keep?: string;
}

async function measureSimulated(flags: Flags): Promise<Figure[]> {
  const { only, scored, keep } = flags;
  const folder = keep === undefined ? scratchFolder() : resolve(keep);
  return [
    ...(only === 'accuracy' ? [] : await measureScale(folder, flags)),
    ...(only === 'scale' ? [] : await measureAccuracy(folder, scored)),
  ];
}

const program = new Command('npm run load:train --')
  .description('Measures training on simulated orders against its limits, which are meant for the default sizes.')
  .argument('[folder]', 'time training on the configuration and orders in this folder instead')
  .addOption(new Option('--only <part>', 'measure one part').choices(['scale', 'accuracy']))
  .option('--orders <n>', 'scale: orders', wholeNumberFlag(1000), 1_000_000)
  .option('--sellers <n>', 'scale: sellers', wholeNumberFlag(10), 200_000)
  .option('--against <folder>', 'a built checkout of release 1, to train on the same store')
  .option('--tenfold', 'scale: also train on ten times the orders')
  .option('--postgres', 'scale: also train from Postgres')
  .option('--scored <n>', 'accuracy: orders to evaluate on', wholeNumberFlag(100), 200_000)
  .option('--keep <folder>', 'keep the simulated orders here, and use them again if they are there')
  .parse();

const flags = program.opts<Flags>();
const [own] = program.args;
report(own === undefined ? await measureSimulated(flags) : await measureOwn(own, flags.against));
