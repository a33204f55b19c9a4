import type { Figure } from './figures.js';
import { readFlags, runScenarios } from './harness.js';
import { readBacktest, simulatedBacktests } from './nights/backtests.js';
import { FAULTS } from './nights/faults.js';
import { type Attempt, replayData, replayModels } from './nights/replay.js';

const flags = readFlags('Replays nightly runs through the gate, and counts false refusals and faults caught.', {
  settings: ['', 'a JSON file that gives each data set a file, a config, and any eventsFile or milestones'],
  sets: [['olist', 'boston311'], 'the data sets of that file to replay, beside the simulated shops'],
  every: [3, 'replay one night in this many, and every night around a shock'],
  faultNights: [8, 'on how many nights of each set to break the export', 0],
  modelOrders: [6000, 'how many orders to train on; 0 trains nothing', 0],
});

async function* nights(): AsyncIterable<Figure> {
  const attempts: Attempt[] = [];
  const real = flags.settings ? await Promise.all(flags.sets.map((name) => readBacktest(flags.settings, name))) : [];
  for (const backtest of [...real, ...simulatedBacktests()]) {
    const { name, mustPass, modelNightsMs } = backtest;
    const none = (refused: number): Partial<Figure> => (mustPass ? { limit: 'none', holds: refused === 0 } : {});
    const { nights, refused, warned, faults } = replayData(backtest, flags.every, mustPass ? flags.faultNights : 0);
    yield { name: `${name}: nights refused`, value: `${refused} of ${nights} (${warned} warned of)`, ...none(refused) };
    attempts.push(...faults);
    if (!mustPass || flags.modelOrders === 0 || modelNightsMs.length === 0) continue;
    const models = await replayModels(backtest, flags.modelOrders);
    yield { name: `${name}: models refused`, value: `${models} of ${modelNightsMs.length}`, ...none(models) };
  }
  for (const name of Object.keys(FAULTS)) {
    const tried = attempts.filter((attempt) => attempt.name === name);
    const caught = tried.filter(({ isCaught }) => isCaught).length;
    const alone = tried.filter(({ isCaughtAlone }) => isCaughtAlone).length;
    yield { name: `caught: ${name}`, value: `${caught} of ${tried.length} (${alone} with no live model)` };
  }
}

await runScenarios({ nights });
