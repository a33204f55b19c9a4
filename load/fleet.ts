import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tell } from '../cli/terminal.js';
import { DEFAULT_POLL_MS } from '../serve/service.js';
import { freePort } from '../test/support/ports.js';
import { startPostgres } from '../test/support/postgres.js';
import { requireProgram } from '../test/support/programs.js';
import { startS3 } from '../test/support/s3.js';
import { CHECKOUT, Child, type Release, until } from './child.js';
import { type Figure, rounded } from './figures.js';
import { Fleet } from './fleet/fleet.js';
import { prepareNginx } from './fleet/nginx.js';
import { DWELL_MS, PHASES, type Stage, type Step, train } from './fleet/steps.js';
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

/** bywhen 0.1. */
const RELEASE_1 = 'ccab5a1';
const POLLS_TO_FOLLOW = 2;
/** Just short of how long deploy/nginx.conf waits for a replica. */
const STALL_MS = 2900;
/** Taking turns between the replicas would stall half while one hangs. */
const MAX_STALLED_SHARE = 0.05;

/** From this repository's history, with the dependencies that it had locked. */
function buildRelease1(cwd: string): Release {
  const archive = spawnSync('git', ['archive', RELEASE_1], { cwd: CHECKOUT, maxBuffer: 2 ** 28 });
  const remedy = 'Run "git fetch --unshallow", or name a built checkout of it with --release1.';
  if (archive.status !== 0) throw new Error(`Git cannot find commit ${RELEASE_1}, which is release 1. ${remedy}`);
  mkdirSync(cwd);
  execFileSync('tar', ['-x'], { cwd, input: archive.stdout });
  execFileSync('npm', ['ci', '--ignore-scripts', '--prefer-offline', '--no-audit'], { cwd, stdio: 'pipe' });
  execFileSync('npm', ['run', 'build'], { cwd, stdio: 'pipe' });
  return cwd;
}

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
  const fleet = await Fleet.plan(old, s3, await postgres.newDatabase(), folder, flags.orders);
  const { ids } = fleet;
  const stage = { fleet, old, now: CHECKOUT, id: ids[0], versions: {} };
  await train(stage, old, 'old 1');

  defer(() => Promise.all(fleet.replicas.map((replica) => replica.kill())));
  await Promise.all(fleet.replicas.map((replica) => replica.start(old)));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const nginx = new Child(requireProgram('nginx'), prepareNginx(folder, port, fleet.ports), folder);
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
  for (const step of PHASES.flatMap((stepsOf) => stepsOf(stage))) {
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
