import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { BywhenError } from '../../core/errors.js';
import { SECOND_MS } from '../../core/spans.js';
import type { Scores } from '../../models/scores.js';
import { simulate } from '../../simulator/marketplace.js';
import { CONFIG_FILE_NAME, type CommonFlags, loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { describeImport, importFile } from '../files/import.js';
import { exitOn, temporaryFolder } from '../scratch.js';
import { runServer } from '../serving/run.js';
import { formatCount, print, printJson, tell } from '../terminal.js';
import { trainAndPublish } from '../training/train.js';
import { checkPort } from './check-port.js';
import { replayPastNights } from './past-nights.js';
import { replayPastNotices } from './past-notices.js';
import { showcaseOrder } from './showcase.js';
import { SIMULATED_CONFIG, writeSimulation } from './write-simulation.js';

/** Enough for a sound model, and few enough to train it several times while a newcomer watches. */
export const MARKETPLACE = { count: 16_000, seed: 1, days: 75, sellers: 2000 };

const IGNORED_FLAGS = ['config', 'profile', 'orders', 'models'] as const;

function describeScores({ coverageDeviation, coverageAt80 }: Scores): string {
  const kept = `${(100 * coverageAt80).toFixed(1)}% came by their 80% bound`;
  return `Of the orders held out, ${kept}. Coverage deviation: ${coverageDeviation.toFixed(4)}.\n`;
}

/** Fills the demo's stores, and gives the id of an order to look at first. */
async function prepare(config: Config, file: string): Promise<string> {
  const nowMs = Math.floor(Date.now() / SECOND_MS) * SECOND_MS;
  const simulation = { ...MARKETPLACE, endMs: nowMs };
  tell(`Simulating ${formatCount(simulation.count)} orders of a ticket marketplace`);
  await writeSimulation(simulation, file);
  tell(describeImport(await importFile(file, config)));
  const orders = Array.from(simulate(simulation), ({ order }) => order);
  await replayPastNights(config, orders, nowMs);
  await replayPastNotices(config, nowMs);
  tell("Training today's model");
  const { info } = await trainAndPublish(config, { asOfMs: nowMs, force: true });
  if (info) tell(describeScores(info.scores));
  return showcaseOrder(orders, nowMs).id;
}

async function serve(config: Config, isPortChosen: boolean): Promise<{ url: string }> {
  try {
    return await runServer(config);
  } catch (error) {
    if (isPortChosen || !(error instanceof BywhenError) || error.code !== 'cannot_listen') throw error;
    tell(`Port ${config.port} is taken, so the demo uses a free one.`);
    return runServer({ ...config, port: 0 });
  }
}

/** Of the user's settings it takes only the port, so that no simulated order or model can reach a real store. */
export async function runDemo(flags: CommonFlags & { port?: string }): Promise<void> {
  for (const name of IGNORED_FLAGS.filter((flag) => flags[flag] !== undefined)) {
    tell(`warning: --${name} is ignored: the demo keeps to a configuration and stores of its own.`);
  }
  exitOn(['SIGHUP']);
  const releaseSignals = exitOn(['SIGINT', 'SIGTERM']);
  const folder = temporaryFolder('demo');
  const own = { config: join(folder, CONFIG_FILE_NAME), port: flags.port };
  const { BYWHEN_PORT } = process.env;
  const linkSecret = randomBytes(24).toString('hex');
  const config = loadConfig(own, { BYWHEN_PORT }, { ...SIMULATED_CONFIG, linkSecret, logLevel: 'warn' });
  const isPortChosen = Boolean(flags.port ?? BYWHEN_PORT);
  if (isPortChosen) await checkPort(config.host, config.port);

  const orderId = await prepare(config, join(folder, 'orders.csv'));
  const { url } = await serve(config, isPortChosen);
  releaseSignals();
  if (flags.json) return printJson({ url, orderId, config: own.config });
  print(`The console:  ${url}`);
  print(`An order:     ${url}/#/orders/${orderId}`);
  print(`The API:      curl ${url}/orders/${orderId}/eta`);
  tell(`\nThe orders are simulated. They are in ${folder} until you stop the demo with Ctrl-C.`);
}
