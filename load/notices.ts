import { Command, Option } from 'commander';
import { parseInstantFlag, wholeNumberFlag } from '../cli/command.js';
import { tell } from '../cli/terminal.js';
import { report } from './figures.js';
import { measurePass } from './notices/pass.js';
import { measureReplay } from './notices/replay.js';
import { scratchFolder } from './scratch.js';

const command = new Command('npm run load:notices --')
  .description('Times a pass of notify over simulated orders, and replays the olist orders to score its warnings.')
  .addOption(new Option('--only <part>', 'measure one part').choices(['pass', 'replay']))
  .option('--open <n>', 'pass: open orders', wholeNumberFlag(100), 100_000)
  .option('--olist <file>', 'replay: the orders, laid out as docs/notices.md says')
  .option('--from <date>', 'replay: the first pass', parseInstantFlag, Date.UTC(2018, 2, 1))
  .option('--months <n>', 'replay: months of orders to score; it runs for one more', wholeNumberFlag(1), 3)
  .parse();
const { only, open, olist, from, months } = command.opts<{
  only?: 'pass' | 'replay';
  open: number;
  olist?: string;
  from: number;
  months: number;
}>();

if (only === 'replay' && olist === undefined) command.error('The replay needs --olist FILE.');
if (only === undefined && olist === undefined) tell('Skipping the replay, which needs --olist FILE.');
const folder = scratchFolder();
report([
  ...(only === 'replay' ? [] : await measurePass(folder, open)),
  ...(only === 'pass' || olist === undefined ? [] : await measureReplay(folder, olist, from, months)),
]);
