/**
 * The fleet scenario: Postgres, S3 and the replicas of deploy/ behind nginx, with lookups flowing through a publish, a
 * pin, restarts, a kill and an S3 outage. Exits 1 if a lookup fails or the replicas take over two polls to agree.
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { formatCount, formatTable, print, tell } from '../cli/terminal.js';
import { formatSpan } from '../core/spans.js';
import { freePort } from '../test/support/ports.js';
import { startPostgres } from '../test/support/postgres.js';
import { startS3, type TestS3 } from '../test/support/s3.js';
import { Fleet } from './fleet/fleet.js';
import { startNginx } from './fleet/nginx.js';
import { storeOrders } from './fleet/orders.js';
import { Traffic } from './fleet/traffic.js';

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

/** Prints a row for each step, and says whether all of them held. */
async function play(fleet: Fleet, s3: TestS3, traffic: Traffic, orderId: string): Promise<boolean> {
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
  print(formatTable(rows));
  print(`\n${traffic.failures.length} of ${formatCount(traffic.sent)} lookups failed (limit: 0).`);
  print(`The replicas agreed within ${formatSpan(slowestMs)} (limit: ${formatSpan(limitMs)}).`);
  for (const failure of [...new Set(traffic.failures)].slice(0, 10)) tell(failure);
  return traffic.failures.length === 0 && slowestMs <= limitMs;
}

const { values } = parseArgs({
  options: { orders: { type: 'string', default: '10000' }, rate: { type: 'string', default: '100' } },
});
const [count, perSecond] = [Number(values.orders), Number(values.rate)];
if (!(count >= 1000 && perSecond >= 1 && perSecond <= 1000)) {
  throw new Error('Give --orders of 1000 or more, and a --rate from 1 to 1000 lookups a second.');
}

// Exiting, rather than dying of the signal, ends the child processes.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
const folder = mkdtempSync(join(tmpdir(), 'bywhen-fleet-'));
const cleanUps: (() => unknown)[] = [() => rmSync(folder, { recursive: true, force: true })];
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
  cleanUps.push(() => nginx.kill());
  await nginx.answers(`http://127.0.0.1:${port}/readyz`);

  const traffic = new Traffic(`http://127.0.0.1:${port}`, ids, fleet.readKey, perSecond);
  cleanUps.push(() => traffic.stop());
  process.exitCode = (await play(fleet, s3, traffic, ids[0])) ? 0 : 1;
} finally {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
}
