/**
 * The fleet scenario: Postgres, S3 and the replicas of deploy/ behind nginx. With lookups flowing, a fleet of release 1
 * is upgraded, meets faults, and is rolled back. Exits 1 if a lookup fails, many stall, or a replica is slow to follow.
 */
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { wholeNumberFlag } from '../cli/command.js';
import { formatCount, formatTable, print, tell } from '../cli/terminal.js';
import { messageOf } from '../core/errors.js';
import { formatSpan } from '../core/spans.js';
import { freePort } from '../test/support/ports.js';
import { startPostgres } from '../test/support/postgres.js';
import { startS3 } from '../test/support/s3.js';
import { until } from './child.js';
import { type Figure, report } from './figures.js';
import { Fleet } from './fleet/fleet.js';
import { startNginx } from './fleet/nginx.js';
import { importOrders } from './fleet/orders.js';
import { buildRelease1, readRelease } from './fleet/release.js';
import { DWELL_MS, type Stage, type Step, stepsOf, train } from './fleet/steps.js';
import { Traffic } from './fleet/traffic.js';
import { scratchFolder } from './scratch.js';

const POLLS_TO_FOLLOW = 2;
/** Taking turns between the replicas would stall half while one hangs. */
const MAX_STALLED_SHARE = 0.05;

interface Outcome {
  name: string;
  sent: number;
  failed: number;
  stalled: number;
  /** From the end of the step's action until each replica served the right model. */
  followedMs: number;
}

async function play({ fleet, traffic, versions, id }: Stage, { name, act, serves }: Step): Promise<Outcome> {
  tell(`${name}…`);
  const before = { sent: traffic.sent, failed: traffic.failures.length, stalled: traffic.stalled };
  await act();
  const actedAtMs = performance.now();
  const isRight = async (): Promise<boolean> => {
    const served = await Promise.all(fleet.replicas.map((replica) => replica.version(id, fleet.readKey)));
    return serves.every((label, index) => served[index] === (label === 'nothing' ? undefined : versions[label]));
  };
  await until(`the replicas to serve ${serves.join(' and ')}`, isRight);
  const followedMs = performance.now() - actedAtMs;
  await sleep(DWELL_MS);
  await traffic.settle();
  if (!(await isRight())) throw new Error(`The replicas did not go on serving ${serves.join(' and ')}.`);
  const [sent, stalled] = [traffic.sent - before.sent, traffic.stalled - before.stalled];
  return { name, sent, stalled, failed: traffic.failures.length - before.failed, followedMs };
}

function figuresOf(outcomes: Outcome[], { sent, failures }: Traffic, pollMs: number): Figure[] {
  const stalledShare = Math.max(...outcomes.map((outcome) => outcome.stalled / outcome.sent));
  const slowestMs = Math.max(...outcomes.map(({ followedMs }) => followedMs));
  const limitMs = POLLS_TO_FOLLOW * pollMs;
  return [
    {
      name: 'failed lookups',
      value: `${failures.length} of ${formatCount(sent)}`,
      limit: '0',
      holds: failures.length === 0,
    },
    {
      name: 'stalled lookups, in the worst step',
      value: `${(100 * stalledShare).toFixed(1)}%`,
      limit: `≤ ${100 * MAX_STALLED_SHARE}%`,
      holds: stalledShare <= MAX_STALLED_SHARE,
    },
    {
      name: 'the replicas followed within',
      value: formatSpan(slowestMs),
      limit: `≤ ${formatSpan(limitMs)}`,
      holds: slowestMs <= limitMs,
    },
  ];
}

const flags = new Command('npm run load:fleet --')
  .description('Keeps lookups flowing to two replicas through an upgrade from release 1, faults, and a rollback.')
  .option('--orders <n>', 'stored orders', wholeNumberFlag(1000), 10_000)
  .option('--rate <n>', 'lookups a second', wholeNumberFlag(1, 1000), 100)
  .option('--release1 <folder>', 'a built checkout of release 1 (default: build it from git)')
  .parse()
  .opts<{ orders: number; rate: number; release1?: string }>();

process.env.AWS_EC2_METADATA_DISABLED = 'true';
const folder = scratchFolder();
const cleanUps: (() => unknown)[] = [];
try {
  if (!flags.release1) tell('build release 1…');
  const old = await readRelease(resolve(flags.release1 ?? buildRelease1(join(folder, 'release-1'))));
  const now = await readRelease();

  tell('start Postgres and S3, and import and train with release 1…');
  const postgres = await startPostgres();
  cleanUps.push(() => postgres.stop());
  const s3 = await startS3();
  cleanUps.push(() => s3.stop());
  const orders = await postgres.newDatabase();
  const ids = await importOrders(old, folder, orders, flags.orders);
  const fleet = await Fleet.plan(s3, orders, folder);
  const setting = { fleet, old, now, id: ids[0], versions: {} };
  await train(setting, old, 'old 1');

  cleanUps.push(() => Promise.all(fleet.replicas.map((replica) => replica.kill())));
  await Promise.all(fleet.replicas.map((replica) => replica.start(old)));
  const port = await freePort();
  const nginx = startNginx(folder, port, fleet.ports);
  cleanUps.push(() => nginx.stop());
  await nginx.answers(`http://127.0.0.1:${port}/readyz`);

  const traffic = new Traffic(`http://127.0.0.1:${port}`, ids, fleet.readKey, flags.rate);
  cleanUps.push(() => traffic.stop());
  const stage = { ...setting, traffic };
  const outcomes: Outcome[] = [];
  for (const step of stepsOf(stage)) outcomes.push(await play(stage, step));
  await traffic.stop();

  const rows = outcomes.map(({ name, sent, failed, stalled, followedMs }) => [
    name,
    ...[sent, failed, stalled].map(formatCount),
    formatSpan(followedMs),
  ]);
  print(`${formatTable([['step', 'lookups', 'failed', 'stalled', 'followed after'], ...rows])}\n`);
  for (const failure of [...new Set(traffic.failures)].slice(0, 10)) tell(failure);
  report(figuresOf(outcomes, traffic, fleet.pollMs(now)));
} catch (error) {
  tell(`error: ${messageOf(error)}`);
  process.exitCode = 1;
} finally {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
}
