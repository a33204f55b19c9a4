import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tell } from '../cli/terminal.js';
import { DEFAULT_POLL_MS } from '../serve/service.js';
import { freePort } from '../test/support/ports.js';
import { startPostgres } from '../test/support/postgres.js';
import { startS3 } from '../test/support/s3.js';
import { CHECKOUT, until } from './child.js';
import { type Figure, rounded } from './figures.js';
import { Fleet } from './fleet/fleet.js';
import { startNginx } from './fleet/nginx.js';
import { importOrders } from './fleet/orders.js';
import { buildRelease1 } from './fleet/release.js';
import { DWELL_MS, type Stage, type Step, stepsOf, train } from './fleet/steps.js';
import { defer, readFlags, runScenarios } from './harness.js';
import { workFolder } from './shop.js';
import { anyLookup, type Request, Traffic } from './traffic.js';

const flags = readFlags(
  'Keeps lookups flowing to two replicas through an upgrade from release 1, faults, and a rollback.',
  {
    orders: [10_000, 'stored orders', 1000],
    rate: [100, 'lookups a second'],
    release1: ['', 'a built checkout of release 1, which is otherwise built from git'],
  },
);

const POLLS_TO_FOLLOW = 2;
/** Just short of how long deploy/nginx.conf waits for a replica. */
const STALL_MS = 2900;
/** Taking turns between the replicas would stall half while one hangs. */
const MAX_STALLED_SHARE = 0.05;

/** Gives the time from the end of the step's action until each replica served the right model. */
async function play({ fleet, versions, id }: Stage, [name, act, serves]: Step): Promise<number> {
  tell(`${name}…`);
  await act();
  const actedAtMs = performance.now();
  const isRight = async (): Promise<boolean> => {
    const served = await Promise.all(fleet.replicas.map((replica) => replica.version(id, fleet.readKey)));
    return serves.every((label, index) => served[index] === (label === 'nothing' ? undefined : versions[label]));
  };
  await until(`the replicas to serve ${serves.join(' and ')}`, isRight);
  const followedMs = performance.now() - actedAtMs;
  await sleep(DWELL_MS);
  if (!(await isRight())) throw new Error(`The replicas did not go on serving ${serves.join(' and ')}.`);
  return followedMs;
}

/** Postgres, S3 and replicas of release 1 behind nginx, with lookups flowing. */
async function setUp(): Promise<[Stage, Traffic]> {
  const folder = workFolder();
  const old = resolve(flags.release1 || buildRelease1(join(folder, 'release-1')));
  const postgres = await startPostgres();
  defer(() => postgres.stop());
  const s3 = await startS3();
  defer(() => s3.stop());
  const orders = await postgres.newDatabase();
  const ids = await importOrders(old, folder, orders, flags.orders);
  const fleet = await Fleet.plan(s3, orders, folder);
  const stage = { fleet, old, now: CHECKOUT, id: ids[0], versions: {} };
  await train(stage, old, 'old 1');

  defer(() => Promise.all(fleet.replicas.map((replica) => replica.kill())));
  await Promise.all(fleet.replicas.map((replica) => replica.start(old)));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const nginx = startNginx(folder, port, fleet.ports);
  defer(() => nginx.stop());
  await nginx.answers(`${url}/readyz`);
  const lookup = (): Request => anyLookup({ url, ids, headers: { authorization: `Bearer ${fleet.readKey}` } }, true);
  const traffic = new Traffic(url, flags.rate, lookup);
  defer(() => traffic.stop());
  return [stage, traffic];
}

async function* upgrade(): AsyncIterable<Figure> {
  const [stage, traffic] = await setUp();
  const limitMs = POLLS_TO_FOLLOW * DEFAULT_POLL_MS;
  for (const step of stepsOf(stage)) {
    const followedMs = await play(stage, step);
    const { latenciesMs, failures } = await traffic.lap();
    for (const failure of new Set(failures)) tell(failure);
    const stalled = latenciesMs.filter((ms) => ms > STALL_MS).length;
    yield {
      name: step[0],
      value: `${failures.length} failed and ${stalled} stalled of ${latenciesMs.length}; followed in ${rounded(followedMs / 1000)} s`,
      limit: `0, ${100 * MAX_STALLED_SHARE}%, ${limitMs / 1000} s`,
      holds: failures.length === 0 && stalled / latenciesMs.length <= MAX_STALLED_SHARE && followedMs <= limitMs,
    };
  }
}

await runScenarios({ upgrade });
