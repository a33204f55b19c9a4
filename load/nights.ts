import { Command } from 'commander';
import { wholeNumberFlag } from '../cli/command.js';
import { type Figure, report } from './figures.js';
import { FAULTS } from './nights/faults.js';
import { type History, readHistories, simulatedHistories } from './nights/histories.js';
import { replayData, replayModels, type Tally } from './nights/replay.js';

const { settings, sets, every, faultNights, modelOrders } = new Command('npm run load:nights --')
  .description('Replays nightly runs through the gate, and counts false refusals and faults caught. It times nothing.')
  .option('--settings <file>', 'JSON that gives each data set a file, a config, and any eventsFile or milestones')
  .option('--sets <names...>', 'the data sets of that file to replay, beside the simulated shops', [
    'olist',
    'boston311',
  ])
  .option('--every <n>', 'replay one night in this many, and every night around a shock', wholeNumberFlag(1), 3)
  .option('--fault-nights <n>', 'on how many nights of each set to break the export', wholeNumberFlag(0), 8)
  .option('--model-orders <n>', 'how many orders to train on; 0 trains nothing', wholeNumberFlag(0), 6000)
  .parse()
  .opts<{ settings?: string; sets: string[]; every: number; faultNights: number; modelOrders: number }>();

const figures: Figure[] = [];
const faults: Tally['faults'] = [];

async function replay(history: History): Promise<void> {
  const { name, mustPass, modelNightsMs } = history;
  const refusalFigure = (what: string, refused: number, value: string): Figure => {
    return { name: `${name}: ${what} refused`, value, ...(mustPass && { limit: 'none', holds: refused === 0 }) };
  };
  const { nights, refused, warned, faults: tried } = replayData(history, every, mustPass ? faultNights : 0);
  figures.push(refusalFigure('healthy nights', refused, `${refused} of ${nights} (${warned} warned of)`));
  faults.push(...tried);
  if (!mustPass || modelOrders === 0 || modelNightsMs.length === 0) return;
  const models = await replayModels(history, modelOrders);
  figures.push(refusalFigure('healthy models', models, `${models} of ${modelNightsMs.length}`));
}

if (settings) for await (const history of readHistories(settings, sets)) await replay(history);
for (const history of simulatedHistories()) await replay(history);
for (const name of Object.keys(FAULTS)) {
  const tried = faults.filter((fault) => fault.name === name);
  const [caught, alone] = [
    tried.filter(({ isCaught }) => isCaught),
    tried.filter(({ isCaughtAlone }) => isCaughtAlone),
  ];
  figures.push({
    name: `caught: ${name}`,
    value: `${caught.length} of ${tried.length} (${alone.length} with no live model)`,
  });
}
report(figures);
