/**
 * The fleet scenario: Postgres, S3 and the replicas of deploy/ behind nginx, with lookups flowing through a publish, a
 * pin, restarts, a kill and an S3 outage. Exits 1 if a lookup fails or the replicas take over two polls to agree.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { wholeNumberFlag } from '../cli/command.js';
import { formatCount, formatTable, print, tell } from '../cli/terminal.js';
import { formatSpan } from '../core/spans.js';
import { freePort } from '../test/support/ports.js';
import { startPostgres } from '../test/support/postgres.js';
import { startS3, type TestS3 } from '../test/support/s3.js';
import { type Figure, report } from './figures.js';
import { Fleet } from './fleet/fleet.js';
import { startNginx } from './fleet/nginx.js';
import { storeOrders } from './fleet/orders.js';
import { Traffic } from './fleet/traffic.js';
import { scratchFolder } from './scratch.js';

const POLLS_TO_AGREE = 2;
/** How long traffic meets each state before the next step. */
const DWELL_MS = 2000;

interface Step {
  name: string;
  act(): Promise<unknown>;
  /** Which model every replica must then serve: the first, or the one trained during the scenario. */
  serves: 'first' | 'second';
}

function stepsOf(fleet: Fleet, s3: TestS3, traffic: Traffic, firstVersion: string): Step[] {
  const [one, two] = fleet.replicas;
  const killAndReplace = async (): Promise<void> => {
    await one.kill();
    await sleep(DWELL_MS);
    await one.start();
  };
  const rotateKeys = async (): Promise<void> => {
    await fleet.addKey();
    traffic.key = fleet.readKey;
  };
  const restartWithoutS3 = async (): Promise<void> => {
    s3.proxy.fault = 'refuse';
    await two.restart();
    await sleep(fleet.pollMs);
  };
  const unpin = async (): Promise<void> => {
    s3.proxy.fault = undefined;
    await fleet.run('prune', ['models', 'unpin']);
  };
  return [
    {
      name: 'train, publish and prune',
      act: () => fleet.run('train').then(() => fleet.run('prune')),
      serves: 'second',
    },
    { name: 'pin the old model', act: () => fleet.run('prune', ['models', 'pin', firstVersion]), serves: 'first' },
    { name: 'restart replica 1', act: () => one.restart(), serves: 'first' },
    { name: 'restart replica 2', act: () => two.restart(), serves: 'first' },
    { name: 'kill replica 1, and replace it', act: killAndReplace, serves: 'first' },
    { name: 'add an API key, and use it', act: rotateKeys, serves: 'first' },
    { name: 'restart replica 2 while S3 is down', act: restartWithoutS3, serves: 'first' },
    { name: 'bring S3 back, and unpin', act: unpin, serves: 'second' },
  ];
}

/** Prints a row for each step. */
async function play(fleet: Fleet, s3: TestS3, traffic: Traffic, orderId: string): Promise<Figure[]> {
  const first = await fleet.live();
  const rows = [['step', 'lookups', 'failed', 'agreed after']];
  let live = first;
  let slowestMs = 0;
  for (const { name, act, serves } of stepsOf(fleet, s3, traffic, first.version)) {
    tell(`${name}…`);
    const before = { version: live.version, sent: traffic.sent, failed: traffic.failures.length };
    await act();
    if (!s3.proxy.fault) live = await fleet.live();
    if ((live.version === first.version) !== (serves === 'first')) throw new Error(`The ${serves} model is not live.`);
    const sinceMs = live.version === before.version ? Date.now() : Date.parse(live.from);
    await fleet.agreeOn(live.version, orderId);
    const agreedMs = Date.now() - sinceMs;
    slowestMs = Math.max(slowestMs, agreedMs);
    await sleep(DWELL_MS);
    await traffic.settle();
    const counts = [traffic.sent - before.sent, traffic.failures.length - before.failed];
    rows.push([name, ...counts.map(formatCount), formatSpan(agreedMs)]);
  }
  await traffic.stop();
  const limitMs = POLLS_TO_AGREE * fleet.pollMs;
  print(`${formatTable(rows)}\n`);
  for (const failure of [...new Set(traffic.failures)].slice(0, 10)) tell(failure);
  const failed = traffic.failures.length;
  return [
    { name: 'failed lookups', value: `${failed} of ${formatCount(traffic.sent)}`, limit: '0', holds: failed === 0 },
    {
      name: 'the replicas agreed within',
      value: formatSpan(slowestMs),
      limit: `≤ ${formatSpan(limitMs)}`,
      holds: slowestMs <= limitMs,
    },
  ];
}

const { orders: count, rate: perSecond } = new Command('npm run load:fleet --')
  .description('Keeps lookups flowing to two replicas through a publish, a pin, restarts, a kill and an S3 outage.')
  .option('--orders <n>', 'stored orders', wholeNumberFlag(1000), 10_000)
  .option('--rate <n>', 'lookups a second', wholeNumberFlag(1, 1000), 100)
  .parse()
  .opts<{ orders: number; rate: number }>();

const folder = scratchFolder();
const cleanUps: (() => unknown)[] = [];
try {
  tell('start Postgres and S3, import, and train a first model…');
  const postgres = await startPostgres();
  cleanUps.push(() => postgres.stop());
  const s3 = await startS3();
  cleanUps.push(() => s3.stop());
  const orders = await postgres.newDatabase();
  const ids = await storeOrders(orders, count);
  const fleet = await Fleet.plan(s3, orders, folder);
  await fleet.run('train');

  cleanUps.push(() => Promise.all(fleet.replicas.map((replica) => replica.kill())));
  await Promise.all(fleet.replicas.map((replica) => replica.start()));
  const port = await freePort();
  const nginx = startNginx(folder, port, fleet.ports);
  cleanUps.push(() => nginx.stop());
  await nginx.answers(`http://127.0.0.1:${port}/readyz`);

  const traffic = new Traffic(`http://127.0.0.1:${port}`, ids, fleet.readKey, perSecond);
  cleanUps.push(() => traffic.stop());
  report(await play(fleet, s3, traffic, ids[0]));
} finally {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
}
