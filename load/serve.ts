import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { medianOf } from '../core/statistics.js';
import { FEEDS } from '../feeds/settings.js';
import { encodeArtifact } from '../models/artifact.js';
import { bywhen } from './child.js';
import { type Figure, figure, ratioFigure } from './figures.js';
import { alternate, defer, readFlags, runScenarios, type Scenario } from './harness.js';
import { errorsFigure, latencyFigure, memoryFigures, p99Of, throughputFigures } from './serve/figures.js';
import { cannonade, saturate } from './serve/saturate.js';
import { constantRoute, read, runningServer, serve, serveFromS3 } from './serve/servers.js';
import { AGAINST, buildsOf, inPostgres, KEEP, liveModelIn, liveShop, workFolder } from './shop.js';
import { anyLookup, type Run, type Target, Traffic } from './traffic.js';

const flags = readFlags(
  'Measures lookups. Scenarios: against, postgres, throughput, latency, reloads, risk, why, notify, memory, feeds.',
  {
    url: ['', 'a running server to measure instead; it is only read from'],
    ids: ['', "with a URL: a file of order ids, one a line, to ask for instead of its risk list's"],
    keyFile: ['', 'with a URL: a file that holds a read key'],
    orders: [1_000_000, 'stored orders', 1000],
    open: [0, 'how many of them are open and asked for; 0 is a tenth', 0],
    sellers: [0, 'sellers in the model; 0 is one for five orders', 0],
    seconds: [10, 'how long each thing is measured for'],
    rate: [5000, 'paced requests a second; a busy server gets two fifths, and Postgres one'],
    reloads: [200, 'reloads over which memory must stay flat', 2],
    postgres: [true, 'leave out the Postgres figures'],
    against: AGAINST,
    keep: KEEP,
  },
  'url',
);

/** Both sides compile their hot paths, and the connections open. */
const WARM_UP_SECONDS = 3;
const PACED_ROUNDS = 5;
/** Messages a second. Shopify waits 5 s for each reply. */
const FEED_RATE = 200;
/** A seller whose only order is cancelled or held out never reaches the model. */
const SPARE_SELLERS = 1.05;

const work = workFolder(flags.keep);
const open = flags.open || Math.ceil(flags.orders / 10);
const sizes = {
  open,
  count: flags.orders - open,
  sellers: Math.ceil(SPARE_SELLERS * (flags.sellers || flags.orders / 5)),
};
const busyRate = Math.ceil(0.4 * flags.rate);
const residentMb: number[] = [];
let started: ReturnType<typeof serveFromS3> | undefined;

/** One server for the scenarios from `throughput` on, so that the peak of its memory is that of them all. */
function ownServer(): ReturnType<typeof serveFromS3> {
  started ??= liveShop(work, sizes).then(serveFromS3);
  return started;
}

function chosenServer(): Promise<Target> {
  const linesOf = (path: string): string[] => (path ? readFileSync(path, 'utf8').split(/\r?\n/).filter(Boolean) : []);
  return flags.url ? runningServer(flags.url, open, linesOf(flags.ids), linesOf(flags.keyFile)[0]) : ownServer();
}

async function noteMemory(): Promise<void> {
  const metrics = started && (await read(await started, '/metrics'));
  if (metrics) residentMb.push(Number(/^process_resident_memory_bytes (\d+)/m.exec(metrics)?.[1]) / 1e6);
}

/** Paced lookups, while `chore` is done again and again. The last one is waited for, so each is measured whole. */
async function paced(
  target: Target,
  rate: number,
  { seconds = flags.seconds, warmUp = WARM_UP_SECONDS, chore = (): Promise<unknown> => sleep(100) } = {},
): Promise<Run> {
  const traffic = new Traffic(target.url, rate, () => anyLookup(target));
  defer(() => traffic.stop());
  await sleep(1000 * warmUp);
  const warmUpFailures = (await traffic.lap()).failures;
  for (const endMs = performance.now() + 1000 * seconds; performance.now() < endMs; ) await chore();
  const run = await traffic.lap();
  await traffic.stop();
  await noteMemory();
  return { ...run, failures: [...warmUpFailures, ...run.failures] };
}

const SHORT_ROUND = { seconds: flags.seconds / PACED_ROUNDS, warmUp: 0.5 };

/** Each build serves the same orders from a store and a model of its own making. */
async function* against(): AsyncIterable<Figure> {
  const servers: Target[] = [];
  for (const build of buildsOf(flags.against)) {
    const server = await serve(await liveShop(work, sizes, build));
    defer(server.stop);
    servers.push(server);
  }
  for (const server of servers) await saturate(server, WARM_UP_SECONDS);
  const rounds = await alternate(flags.seconds, servers, (server) => saturate(server, 1));
  yield ratioFigure("lookups a second, against the other build's", rounds, (run) => run.perSecond, ['≥', 1]);
  yield errorsFigure('both builds', rounds.flat());
  const runs = await alternate(PACED_ROUNDS, servers, (server) => paced(server, busyRate, SHORT_ROUND));
  yield ratioFigure("p99 in ms, against the other build's", runs, p99Of);
  yield latencyFigure('this build', runs[0], busyRate);
  yield latencyFigure('the other build', runs[1], busyRate);
}

async function* postgres(): AsyncIterable<Figure> {
  const shop = await liveShop(work, sizes);
  const server = await serve(shop, { BYWHEN_ORDERS: await inPostgres(shop) });
  defer(server.stop);
  yield errorsFigure('Postgres under autocannon', [await cannonade(server, flags.seconds)]);
  const rate = Math.ceil(0.2 * flags.rate);
  yield latencyFigure('on Postgres', [await paced(server, rate)], rate, 50);
}

async function* throughput(): AsyncIterable<Figure> {
  const server = await chosenServer();
  const constant = await constantRoute(server);
  const cpuSeconds = async (): Promise<number> => Number(await read(constant, '/cpu-seconds'));
  for (const target of [server, constant]) await saturate(target, WARM_UP_SECONDS);
  const rounds = await alternate(flags.seconds, [server, constant], async (target) => {
    const before = await cpuSeconds();
    const run = await saturate(target, 1);
    return { ...run, busyShare: ((await cpuSeconds()) - before) / run.seconds };
  });
  const busyShares = rounds[1].map(({ busyShare }) => busyShare);
  yield* throughputFigures(rounds, busyShares);
  yield errorsFigure('lookups under autocannon', [await cannonade(server, WARM_UP_SECONDS)]);
  await noteMemory();
}

/** The constant route shows what this machine and the client add to every latency. */
async function* latency(): AsyncIterable<Figure> {
  const server = await chosenServer();
  yield latencyFigure('a constant route', [await paced(await constantRoute(server), flags.rate)], flags.rate);
  yield latencyFigure('lookups', [await paced(server, flags.rate)], flags.rate, 5);
}

async function* reloads(): AsyncIterable<Figure> {
  const server = await ownServer();
  const reloading = { ...SHORT_ROUND, chore: () => Promise.all([server.reload(), sleep(1000)]) };
  await paced(server, busyRate, reloading);
  const runs = await alternate(PACED_ROUNDS, [reloading, SHORT_ROUND], (round) => paced(server, busyRate, round));
  yield latencyFigure('with a new model each second', runs[0], busyRate, 10);
  yield ratioFigure('its p99 in ms, against that without', runs, p99Of, ['≤', 1.5]);
}

/** Lookups, while staff ask for something dearer four times a second. */
async function* besides(name: string, pathOf: (server: Target) => string, maxMs?: number): AsyncIterable<Figure> {
  const server = await ownServer();
  const timesMs: number[] = [];
  const ask = async (): Promise<void> => {
    const startMs = performance.now();
    await read(server, pathOf(server));
    timesMs.push(performance.now() - startMs);
  };
  const run = await paced(server, busyRate, { chore: () => Promise.all([ask(), sleep(250)]) });
  yield latencyFigure(`with ${name} in use`, [run], busyRate, 20);
  yield figure(`an answer of ${name}`, medianOf(timesMs), ' ms', maxMs ? ['<', maxMs] : undefined);
}

const risk: Scenario = () => besides('the risk list', () => '/orders?sort=risk');
const why: Scenario = () => besides('/why', (server) => anyLookup(server).path.replace(/eta$/, 'why'), 50);

/** Taking stock writes a row for every open order, which is the most that a pass writes. */
async function* notify(): AsyncIterable<Figure> {
  const shop = await liveShop(work, sizes);
  const run = await paced(await ownServer(), busyRate, { chore: () => bywhen(shop, 'notify', '--take-stock') });
  yield latencyFigure('during a pass of notify', [run], busyRate, 10);
}

/** A light load keeps requests in flight through each swap. */
async function* memory(): AsyncIterable<Figure> {
  const server = await ownServer();
  const model = await liveModelIn((await liveShop(work, sizes)).folder);
  yield figure('the model', encodeArtifact(model).length / 1e6, ' MB');
  const reloadAll = async (): Promise<void> => {
    for (let count = 0; count < flags.reloads; count++) await server.reload().then(noteMemory);
  };
  const { failures } = await paced(server, 200, { seconds: 0.1, chore: reloadAll });
  yield* memoryFigures(Math.max(...residentMb), residentMb.slice(-flags.reloads));
  yield figure('errors meanwhile', failures.length, '', ['≤', 0]);
}

/** Each order is one message of 10 kB from Shopify, and then three trackers, the last of which closes it. */
async function* feeds(): AsyncIterable<Figure> {
  const env = { BYWHEN_FEEDS_SHOPIFY_SECRET: 'secret', BYWHEN_FEEDS_EASYPOST_SECRET: 'secret' };
  const server = await serve(await liveShop(work, sizes), env);
  defer(server.stop);
  let count = 4 * Date.now();
  const messages = new Traffic(server.url, FEED_RATE, () => {
    const [id, step, at] = [Math.floor(count / 4), count++ % 4, new Date().toISOString()];
    const parcel = { id, status: 'success', created_at: at, tracking_number: `T${id}` };
    const order = { id, name: `#${id}`, created_at: at, fulfillments: [parcel], note: 'x'.repeat(10_000) };
    const scans = ['in_transit', 'out_for_delivery', 'delivered'].map((status) => ({ status, datetime: at }));
    const tracker = {
      object: 'Tracker',
      tracking_code: `T${id}`,
      status: 'in_transit',
      updated_at: at,
      tracking_details: scans.slice(0, step),
    };
    const [name, message] = step === 0 ? (['shopify', order] as const) : (['easypost', tracker] as const);
    const body = Buffer.from(JSON.stringify(message));
    const headers = {
      'content-type': 'application/json',
      [FEEDS[name].signatureHeader]: FEEDS[name].sign(body, 'secret'),
    };
    return { method: 'POST', path: `/feeds/${name}`, headers, body, isRight: (reply) => /stored|held/.test(reply) };
  });
  defer(() => messages.stop());
  yield latencyFigure('while feeds send', [await paced(server, busyRate)], busyRate, 50);
  yield latencyFigure('their messages', [await messages.lap()], FEED_RATE, 5000);
}

const ON_OWN_SERVER = {
  against: flags.against ? against : 'needs --against',
  postgres: flags.postgres ? postgres : 'is turned off',
  ...{ throughput, latency, reloads, risk, why, notify, memory, feeds },
};
await runScenarios(flags.url ? { throughput, latency } : ON_OWN_SERVER);
