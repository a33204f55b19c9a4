import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { BywhenError, messageOf } from '../../core/errors.js';
import { SECOND_MS } from '../../core/spans.js';
import { simulate } from '../../simulator/marketplace.js';
import { CONFIG_FILE_NAME, type CommonFlags, loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { describeImport, importFile } from '../files/import.js';
import { exitOn, temporaryFolder } from '../scratch.js';
import { runServer } from '../serving/run.js';
import { formatCount, print, printJson, tell } from '../terminal.js';
import { trainAndPublish } from '../training/train.js';
import { replayPastNights, replayPastNotices } from './past.js';
import { showcaseOrder } from './showcase.js';
import { SIMULATED_CONFIG, writeSimulation } from './write-simulation.js';

/** Enough for a sound model, and few enough to train it several times while a newcomer watches. */
export const MARKETPLACE = { count: 16_000, seed: 1, days: 75, sellers: 2000 };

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
  if (info) {
    const kept = `${(100 * info.scores.coverageAt80).toFixed(1)}% came by their 80% bound`;
    tell(`Of the orders held out, ${kept}. Coverage deviation: ${info.scores.coverageDeviation.toFixed(4)}.\n`);
  }
  return showcaseOrder(orders, nowMs).id;
}

/** Why the server could not listen, if it could not. */
function portFault({ host, port }: Config): Promise<string | undefined> {
  const probe = createServer().listen(port, host);
  return once(probe, 'listening').then(() => once(probe.close(), 'close').then(() => undefined), messageOf);
}

/** Of the user's settings it takes only the port, so that no simulated order or model can reach a real store. */
export async function runDemo(flags: CommonFlags & { port?: string }): Promise<void> {
  for (const name of (['config', 'profile', 'orders', 'models'] as const).filter((flag) => flags[flag] !== undefined)) {
    tell(`warning: --${name} is ignored: the demo keeps to a configuration and stores of its own.`);
  }
  exitOn(['SIGHUP']);
  const releaseSignals = exitOn(['SIGINT', 'SIGTERM']);
  const folder = temporaryFolder('demo');
  const own = { config: join(folder, CONFIG_FILE_NAME), port: flags.port };
  const { BYWHEN_PORT } = process.env;
  const linkSecret = randomBytes(24).toString('hex');
  const config = loadConfig(own, { BYWHEN_PORT }, { ...SIMULATED_CONFIG, linkSecret, logLevel: 'warn' });
  const fault = (flags.port ?? BYWHEN_PORT) && (await portFault(config));
  if (fault) {
    const message = `Cannot listen on ${config.host}:${config.port} (${fault}). Choose another with --port, or leave it out.`;
    throw new BywhenError('cannot_listen', 'failure', message);
  }
  const orderId = await prepare(config, join(folder, 'orders.csv'));
  const isTaken = await portFault(config);
  if (isTaken) tell(`Port ${config.port} is taken, so the demo uses a free one.`);
  const { url } = await runServer(isTaken ? { ...config, port: 0 } : config);
  releaseSignals();
  if (flags.json) return printJson({ url, orderId, config: own.config });
  print(`The console:  ${url}`);
  print(`An order:     ${url}/#/orders/${orderId}`);
  print(`The API:      curl ${url}/orders/${orderId}/eta`);
  tell(`\nThe orders are simulated. They are in ${folder} until you stop the demo with Ctrl-C.`);
}
