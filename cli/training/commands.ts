import { type Command, Option } from 'commander';
import { BACKENDS } from '../../train/settings.js';
import { addCommand, parseFileFlag, parseInstantFlag, parseSpanFlag } from '../command.js';
import { addReadingFlags } from '../files/flags.js';

const EVENTS_HELP = 'a file with the events of the orders in --data';

function addFittingFlags(command: Command): Command {
  return addReadingFlags(command)
    .option('--data <file>', 'read the orders from a file (- for standard input), not from the order store')
    .option('--events <file>', EVENTS_HELP)
    .option('--as-of <time>', 'use nothing later than this (default: where the records end)', parseInstantFlag)
    .option('--report <file>', 'write the scores as one HTML file', parseFileFlag)
    .option('--seed <number>', 'the seed of the network (default: 1)')
    .addOption(new Option('--backend <name>', 'what TensorFlow.js runs on (default: auto)').choices(BACKENDS));
}

export function addTrainingCommands(program: Command): void {
  const train = addCommand(
    program,
    'train',
    'fit, evaluate, gate and publish a model',
    'bywhen train --report last-night.html',
  );
  addFittingFlags(train)
    .option('--force', 'publish even if the quality gate refuses the data or the model')
    .action(async (flags) => (await import('./train.js')).runTrain(flags));

  const evaluate = addCommand(
    program,
    'evaluate',
    'score the method on orders that it was not trained on',
    'bywhen evaluate --split forward',
  );
  addFittingFlags(evaluate)
    .addOption(
      new Option('--split <kind>', 'five folds, or a rolling backtest')
        .choices(['shuffled', 'forward'])
        .default('shuffled'),
    )
    .option('--out <file>', "write each scored order's quantiles as CSV", parseFileFlag)
    .action(async (flags) => (await import('./evaluate.js')).runEvaluate(flags));

  const predict = addCommand(
    program,
    'predict',
    "write the live model's quantiles for the orders in a file",
    'bywhen predict --data orders.csv --elapsed 2d --out quantiles.csv',
  );
  addReadingFlags(predict)
    .requiredOption('--data <file>', 'the orders (- for standard input)')
    .option('--events <file>', `${EVENTS_HELP}; it needs --at`)
    .option('--elapsed <span>', 'assume no delivery within this wait, whatever the events (default: 0s)', parseSpanFlag)
    .addOption(
      new Option('--at <time>', 'give each order its own wait and events at this time')
        .argParser(parseInstantFlag)
        .conflicts('elapsed'),
    )
    .option('--out <file>', 'the CSV file to write (default: standard output)')
    .action(async ({ out, ...flags }) => {
      const { runPredict } = await import('./predict.js');
      await runPredict({ ...flags, out: out === '-' ? undefined : out });
    });
}
