import { once } from 'node:events';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished, vi } from 'vitest';
import { configSchema } from '../../cli/config/schema.js';
import { openModelStore } from '../../models/stores/open.js';
import { publish } from '../../models/stores/registry.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { openOrderStore } from '../../orders/stores/open.js';
import { Guard } from '../../serve/access/guard.js';
import { buildApp } from '../../serve/app.js';
import { Service } from '../../serve/service.js';
import { Links } from '../../serve/track/links.js';
import { scratchFolder, spawnCli } from './cli.js';
import { makeModel } from './model.js';

export const NOW = '2026-03-08T14:00:00Z';
export const NOW_MS = Date.parse(NOW);
export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

export const SHOP = {
  features: { seller_id: 'category', price: 'number', event_at: 'time' },
  deadline: 'event_at',
  timeZone: 'America/New_York',
};

/** Open, placed two days before NOW, with its event four days after. */
export function anOrder(id, { features = {}, ...rest } = {}) {
  const all = Object.entries({ seller_id: 's1', price: 40, event_at: NOW_MS + 4 * DAY, ...features });
  const given = Object.fromEntries(all.filter(([, value]) => value !== undefined));
  const open = { status: 'open', deliveredAtMs: null, cancelledAtMs: null };
  return { id, placedAtMs: NOW_MS - 2 * DAY, ...open, ...rest, features: given };
}

export function aModel(options = {}) {
  return makeModel({ trainedAt: '2026-03-08T02:00:00Z', ...options });
}

export function until(check) {
  return vi.waitFor(check, { timeout: 60_000, interval: 10 });
}

export async function importInto(store, orders) {
  await store.importAll(
    (async function* () {
      yield orders;
    })(),
  );
}

/**
 * The app on scratch stores, with a clock that stands at NOW until a test moves it, and closed when the test ends.
 * It polls only when `poll()` is called, unless `settings.poll` is given. `model: null` publishes none.
 */
export async function startApp({ orders = [anOrder('A-1')], model = aModel(), settings = {}, s3, ...rest } = {}) {
  const folder = scratchFolder();
  const places = {
    orders: join(folder, 'orders.db'),
    models: join(folder, 'models'),
    modelCache: join(folder, 'cache'),
  };
  const config = configSchema.parse({ ...SHOP, ...places, poll: '1d', ...settings });
  const clock = { nowMs: NOW_MS };
  const store = await openOrderStore({
    location: config.orders,
    table: config.ordersTable,
    eventsTable: config.eventsTable,
    schema: config,
    create: true,
    nowMs: () => clock.nowMs,
  });
  const models = await openModelStore({ location: config.models, s3 });
  if (orders.length > 0) await importInto(store, orders);
  if (model) await publish(models, model, NOW_MS);
  const logs = [];
  const log = pino({ level: config.logLevel }, { write: (line) => logs.push(JSON.parse(line)) });
  const timing = { pollMs: config.poll, staleAfterMs: config.staleAfter, nowMs: () => clock.nowMs };
  const service = new Service(
    {
      orders: store,
      models,
      notices: await openNoticeStore(config),
      schema: config,
      locale: config.locale,
      cacheFolder: config.modelCache,
      ...timing,
    },
    log,
  );
  const { corsOrigins } = config;
  const links = new Links(config);
  const app = await buildApp({
    service,
    guard: new Guard(config),
    links,
    log,
    corsOrigins,
    isDraining: () => false,
    ...rest,
  });
  onTestFinished(() => app.close());
  await app.ready();
  // A start does not wait for ever, and a busy machine may outlast it.
  if (model) await until(() => expect(service.watcher.live && service.monitor.hasAnswered).toBe(true));
  const send = async (method, url, payload, headers) => {
    const reply = await app.inject({ method, url, payload, headers });
    const body = reply.body && /json/.test(reply.headers['content-type']) ? reply.json() : reply.body;
    return { status: reply.statusCode, headers: reply.headers, body };
  };
  const get = (url, headers) => send('GET', url, undefined, headers);
  const read = async (url) => {
    const { status, body } = await get(url);
    expect(status, JSON.stringify(body)).toBe(200);
    return body;
  };
  const poll = () => service.watcher.poll();
  return { app, service, links, store, models, config, clock, logs, send, get, read, poll };
}

/** Runs the built `bywhen serve` on a free port until the test ends. */
export async function spawnServer({ cwd, env = {}, args = [] }) {
  const child = spawnCli(['serve', '--port', '0', '--json', ...args], { cwd, env });
  const exited = once(child, 'close').then(([code]) => code);
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
  });
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  const failed = exited.then((code) => Promise.reject(new Error(`serve exited with ${code}: ${stderr}`)));
  const [line] = await Promise.race([once(child.stdout, 'data'), failed]);
  return { url: JSON.parse(line).url, child, exited, stderr: () => stderr };
}

/** Asks for `url` over two connections without a pause. `stop()` gives every failure and the versions seen. */
export function startTraffic(url) {
  const seen = { failures: [], versions: new Set(), count: 0 };
  let isStopped = false;
  const ask = async () => {
    while (!isStopped) {
      try {
        const reply = await fetch(url);
        const body = await reply.json();
        if (reply.status === 200 && Date.parse(body.upperBound) > 0) seen.versions.add(body.modelVersion);
        else seen.failures.push(body);
      } catch (error) {
        seen.failures.push(String(error.cause ?? error));
      }
      seen.count++;
    }
  };
  const loops = Promise.all([ask(), ask()]);
  const stop = async () => {
    isStopped = true;
    await loops;
    return { failures: seen.failures, versions: [...seen.versions] };
  };
  onTestFinished(stop);
  /** Resolves once some more lookups have been answered. */
  const flow = (target = seen.count + 20) => until(() => expect(seen.count).toBeGreaterThan(target));
  return { flow, stop };
}
