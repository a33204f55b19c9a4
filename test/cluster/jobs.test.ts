import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { loadConfig } from '../../cli/config/load.js';
import { scratchFolder } from '../support/cli.js';
import { nomadJob } from './cluster.js';

const NANOSECONDS_IN_MS = 1e6;
const SECRETS = {
  orders: 'postgres://u:p@db/shop',
  notice_store: 'postgres://db/own',
  s3_access_key_id: 'id',
  s3_secret_access_key: 'secret',
  read_keys: `${'r'.repeat(32)}\n${'s'.repeat(32)}`,
  webhook_secret: `whsec_${'A'.repeat(32)}`,
};
const WEBHOOK = { webhook: { url: 'https://shop.example.com/hook' } };

/** A job as Nomad reads it, under Docker unless `variables` say otherwise. Nothing is run. */
async function readJob(name, settings = {}, variables = {}) {
  const config = join(scratchFolder(), 'own.json');
  writeFileSync(config, JSON.stringify({ timeZone: 'Europe/Lisbon', ...settings }));
  const given = { config, models: 's3://b/p', image: 'bywhen', ...variables };
  await nomadJob('validate', name, given);
  const { Job } = JSON.parse(await nomadJob('run -output', name, given));
  const [group] = Job.TaskGroups;
  return { job: Job, group, tasks: Object.fromEntries(group.Tasks.map((task) => [task.Name, task])) };
}

/** The configuration that a task would run with, where Vault has SECRETS. */
function configOf({ Env, Templates }) {
  const folder = scratchFolder();
  for (const { DestPath, EmbeddedTmpl } of Templates) {
    const [place, name] = DestPath.split('/');
    expect(place === 'secrets').toBe(EmbeddedTmpl.includes('with secret'));
    writeFileSync(join(folder, name), place === 'secrets' ? (SECRETS[name] ?? '') : EmbeddedTmpl);
  }
  const fill = (text) =>
    text.replace(/\$\{NOMAD_(TASK|SECRETS)_DIR\}/, folder).replace(/\$\{NOMAD_ALLOC_DIR\}/, '/alloc');
  return loadConfig({}, Object.fromEntries(Object.entries(Env).map(([name, value]) => [name, fill(value)])));
}

test.each([
  ['serve', 'serve'],
  ['train', 'train'],
  ['train', 'prune'],
  ['notify', 'notify'],
])('the %s job gives its task %s real settings, its secrets as files, and no capabilities', async (job, name) => {
  const task = (await readJob(job)).tasks[name];
  const warnings = vi.spyOn(process.stderr, 'write');
  onTestFinished(() => warnings.mockRestore());
  const s3 = { accessKeyId: 'id', secretAccessKey: 'secret' };
  expect(configOf(task)).toMatchObject({ timeZone: 'Europe/Lisbon', models: 's3://b/p', s3 });
  expect(warnings).not.toHaveBeenCalled();
  expect(task).toMatchObject({ Driver: 'docker', Config: { image: 'bywhen', cap_drop: ['all'] } });
});

describe('the server job', () => {
  test('rolls out by a canary for each replica, and reverts at the first that is not ready in time', async () => {
    const { Update } = (await readJob('serve', {}, { replicas: 3 })).job;
    const rules = { Canary: 3, HealthCheck: 'checks', AutoPromote: true, AutoRevert: true, ProgressDeadline: 0 };
    expect(Update).toMatchObject(rules);
    expect(Update.MinHealthyTime).toBeLessThan(Update.HealthyDeadline);
  });

  test('checks both probes, and restarts for liveness alone', async () => {
    const [{ Provider, Checks }] = (await readJob('serve')).tasks.serve.Services;
    const restarts = Checks.map(({ Path, CheckRestart }) => [Path, CheckRestart !== null]);
    expect([Provider, Object.fromEntries(restarts)]).toEqual(['nomad', { '/readyz': false, '/healthz': true }]);
  });

  test("drains for two ready checks by itself, within the 30 s of a client's default max_kill_timeout", async () => {
    const { serve } = (await readJob('serve')).tasks;
    const { drainDelay } = configOf(serve);
    const ready = serve.Services[0].Checks.find(({ Path }) => Path === '/readyz');
    expect(serve.ShutdownDelay).toBeGreaterThan(0);
    expect(drainDelay).toBeGreaterThan((2 * ready.Interval) / NANOSECONDS_IN_MS);
    expect(serve.KillTimeout / NANOSECONDS_IN_MS).toBeGreaterThan(drainDelay + 15_000);
    expect(serve.KillTimeout / NANOSECONDS_IN_MS).toBeLessThanOrEqual(30_000);
  });

  test('keeps the last good model in alloc/data, which a sticky disk carries over', async () => {
    const { group, tasks } = await readJob('serve');
    expect(group.EphemeralDisk).toMatchObject({ Sticky: true, Migrate: true });
    expect(configOf(tasks.serve).modelCache).toBe('/alloc/data/models');
  });

  test('takes new API keys and link secrets with no restart', async () => {
    const { serve } = (await readJob('serve')).tasks;
    const modes = Object.fromEntries(serve.Templates.map(({ DestPath, ChangeMode }) => [DestPath, ChangeMode]));
    for (const key of ['read_keys', 'write_keys', 'link_secret']) expect(modes[`secrets/${key}`]).toBe('noop');
    expect(modes['secrets/orders']).toBe('restart');
    expect(configOf(serve)).toMatchObject({ readKeys: { length: 2 }, linkSecret: [] });
  });
});

test('the trainer job runs nightly without overlap, and prunes afterwards', async () => {
  const { job, tasks } = await readJob('train');
  expect(job).toMatchObject({ Type: 'batch', Periodic: { Specs: ['0 2 * * *'], ProhibitOverlap: true } });
  expect(tasks).toMatchObject({
    train: { Config: { args: ['train'] }, Lifecycle: null },
    prune: { Config: { args: ['models', 'prune'] }, Lifecycle: { Hook: 'poststop' } },
  });
});

test.each([
  [WEBHOOK, ''],
  [{ profiles: { live: WEBHOOK } }, 'live'],
])(
  'under %j, the notify job signs with its secret, and has time for a request in flight',
  async (settings, profile) => {
    const { notify } = (await readJob('notify', settings, { profile })).tasks;
    const config = configOf(notify);
    expect(notify.Config.args).toEqual(['notify', '--every', '5m']);
    expect(config).toMatchObject({ noticeStore: SECRETS.notice_store, webhook: { secret: SECRETS.webhook_secret } });
    expect(notify.KillTimeout / NANOSECONDS_IN_MS).toBeGreaterThan(config.webhook.timeout);
  },
);
