import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { BywhenError, messageOf } from '../../core/errors.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { Guard } from '../../serve/access/guard.js';
import { buildApp } from '../../serve/app.js';
import { Service } from '../../serve/service.js';
import { Links } from '../../serve/track/links.js';
import type { Config } from '../config/schema.js';
import { tuneHeap } from '../heap.js';
import { openModels, openOrders } from '../stores.js';
import { createLogger } from './log.js';
import { keepRotating } from './rotation.js';
import { stopOnSignal } from './signals.js';

/** An artifact counts as growth. Left alone, V8 would pause for a full collection at every reload. */
const HEAP_GROWTH_PERCENT = 60;

async function listen(app: FastifyInstance, { host, port }: Config): Promise<string> {
  try {
    await app.listen({ host, port, listenTextResolver: (address) => `listening on ${address}` });
  } catch (error) {
    await app.close();
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const remedy = isTaken ? 'Stop what uses the port, or choose another with --port.' : 'Check --host and --port.';
    const cause = `Cannot listen on ${host}:${port} (${messageOf(error)}).`;
    throw new BywhenError('cannot_listen', 'failure', `${cause} ${remedy}`);
  }
  const name = host.includes(':') ? `[${host}]` : host;
  return `http://${name}:${(app.server.address() as AddressInfo).port}`;
}

/** Listens, and serves until a signal. `reload` reads the configuration again, for the secrets that rotate. */
export async function runServer(config: Config, reload?: () => Config): Promise<{ url: string }> {
  tuneHeap(HEAP_GROWTH_PERCENT);
  const guard = new Guard(config);
  const links = new Links(config, guard.secrets);
  const log = createLogger(config.logLevel);
  // Before the first wait, so that no change since `config` was read goes unseen.
  if (reload) keepRotating(guard.secrets, reload, log);
  const models = await openModels(config);
  const orders = await openOrders(config, { create: true, patient: false, warn: (message) => log.warn(message) });
  const stores = { models, orders, notices: await openNoticeStore(config), cacheFolder: config.modelCache };
  const settings = { schema: config, pollMs: config.poll, staleAfterMs: config.staleAfter, locale: config.locale };
  const service = new Service({ ...stores, ...settings, rankAtStart: !config.orders.includes('://') }, log);
  const draining = new AbortController();
  const isDraining = (): boolean => draining.signal.aborted;
  const app = await buildApp({ service, guard, links, log, corsOrigins: config.corsOrigins, isDraining });
  stopOnSignal(app, draining, config.drainDelay);
  return { url: await listen(app, config) };
}
