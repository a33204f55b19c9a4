import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { variableName } from '../../cli/config/keys.js';
import { loadConfig } from '../../cli/config/load.js';
import { configSchema } from '../../cli/config/schema.js';
import { parseSpanMs } from '../../core/spans.js';
import { prepareTask, readHcl, readJob } from '../../load/fleet/job.js';
import { scratchFolder } from '../support/cli.js';

// The fields that the jobs use, with the places, types and values that Nomad's job specification gives them:
// https://developer.hashicorp.com/nomad/docs/job-specification. Look a new field up there before adding it.
const { string, boolean, int } = z;
const strings = z.array(string());
const duration = string().regex(/^\d+(ms|s|m|h)$/);
const changeMode = z.enum(['noop', 'restart', 'signal']);
const blocks = (shape, required = {}) => z.array(z.strictObject(shape).partial().extend(required));
const block = (shape, required) => blocks(shape, required).length(1);
const labelled = (shape, required) => z.record(string(), block(shape, required));

const check = blocks(
  { name: string(), check_restart: block({ limit: int(), grace: duration }) },
  { type: z.literal('http'), path: string(), interval: duration, timeout: duration },
);
const template = blocks(
  { change_mode: changeMode, change_signal: string(), splay: duration, error_on_missing_key: boolean() },
  { destination: string(), data: string() },
);
const docker = block(
  { args: strings, ports: strings, cap_drop: strings, init: boolean(), readonly_rootfs: boolean() },
  { image: string() },
);
const task = labelled(
  {
    shutdown_delay: duration,
    kill_signal: string(),
    kill_timeout: duration,
    lifecycle: block({ hook: z.enum(['prestart', 'poststart', 'poststop']) }),
    service: blocks({ name: string(), port: string(), check }),
    env: z.array(z.record(string(), string())),
    template,
  },
  { driver: z.literal('docker'), config: docker, resources: block({ cpu: int(), memory: int() }) },
);
const group = labelled({
  count: z.union([int(), string().startsWith('${')]),
  spread: blocks({ attribute: string() }),
  network: block({ port: labelled({}) }),
  ephemeral_disk: block({ sticky: boolean(), migrate: boolean(), size: int() }),
  restart: block({ attempts: int(), delay: duration, interval: duration, mode: z.enum(['delay', 'fail']) }),
  reschedule: block({ attempts: int(), unlimited: boolean() }),
  vault: block({ role: string(), env: boolean(), disable_file: boolean(), change_mode: changeMode }),
  task,
});
const update = block({
  canary: int(),
  max_parallel: int(),
  health_check: z.enum(['checks', 'task_states', 'manual']),
  min_healthy_time: duration,
  healthy_deadline: duration,
  progress_deadline: duration,
  auto_promote: boolean(),
  auto_revert: boolean(),
});
const jobFile = z.strictObject({
  variable: labelled({ type: string(), description: string(), default: z.union([string(), int()]) }),
  job: labelled({
    type: z.enum(['service', 'batch']),
    periodic: block({ crons: strings, time_zone: string(), prohibit_overlap: boolean() }),
    update,
    group,
  }),
});

const files = { serve: await readJob('serve'), train: await readJob('train'), notify: await readJob('notify') };
const jobOf = (name) => files[name].job[`bywhen-${name}`][0];
const groupOf = (name) => jobOf(name).group[name][0];

const STORE_SECRETS = { orders: 'postgres://u:p@db/shop', s3_access_key_id: 'id', s3_secret_access_key: 'secret' };
const KEYS = { read_keys: `${'r'.repeat(32)}\n${'s'.repeat(32)}`, write_keys: 'w'.repeat(32) };
const WEBHOOK_SECRET = `whsec_${'A'.repeat(32)}`;

/** The configuration that a task would run with. */
function configOf(job, name) {
  const folder = scratchFolder();
  const config = join(folder, 'own.json');
  writeFileSync(config, '{"timeZone": "Europe/Lisbon"}');
  const vault = {
    'secret/data/bywhen/server': { ...STORE_SECRETS, ...KEYS },
    'secret/data/bywhen/trainer': STORE_SECRETS,
    'secret/data/bywhen/notifier': {
      ...STORE_SECRETS,
      webhook_secret: WEBHOOK_SECRET,
      notice_store: 'postgres://db/own',
    },
  };
  const { env } = prepareTask(files[job], name, { variables: { config, models: 's3://b/p' }, vault, folder, port: 1 });
  return { env, folder, config: loadConfig({}, env) };
}

test.each(Object.keys(files))("the %s job has only fields of Nomad's specification", (name) => {
  expect(jobFile.safeParse(files[name]).error?.issues).toBeUndefined();
});

test.each([
  ['serve', 'serve'],
  ['train', 'train'],
  ['train', 'prune'],
  ['notify', 'notify'],
])('the %s job gives its task %s real settings, and its secrets as files', (job, name) => {
  const { env, config } = configOf(job, name);
  const s3 = { accessKeyId: 'id', secretAccessKey: 'secret' };
  expect(config).toMatchObject({ timeZone: 'Europe/Lisbon', models: 's3://b/p', s3 });
  const paths = [...Object.keys(configSchema.shape).map((key) => [key]), ...Object.keys(s3).map((key) => ['s3', key])];
  const known = ['BYWHEN_CONFIG', 'BYWHEN_PROFILE', variableName(['webhook', 'secret']), ...paths.map(variableName)];
  for (const variable of Object.keys(env)) expect(known).toContain(variable.replace(/_FILE$/, ''));
  for (const { data, destination } of groupOf(job).task[name][0].template) {
    expect(destination.startsWith('secrets/')).toBe(data.includes('with secret'));
  }
});

describe('the server job', () => {
  const [server] = groupOf('serve').task.serve;

  test('rolls out by a canary that reverts by itself', () => {
    const [rules] = jobOf('serve').update;
    expect(rules).toMatchObject({ canary: 1, health_check: 'checks', auto_promote: true, auto_revert: true });
    expect(parseSpanMs(rules.min_healthy_time)).toBeLessThan(parseSpanMs(rules.healthy_deadline));
    expect(parseSpanMs(rules.healthy_deadline)).toBeLessThan(parseSpanMs(rules.progress_deadline));
  });

  test('checks both probes, and restarts for liveness alone', () => {
    const checks = server.service[0].check.map(({ path, check_restart }) => [path, check_restart !== undefined]);
    expect(Object.fromEntries(checks)).toEqual({ '/readyz': false, '/healthz': true });
  });

  test("leaves time to drain, within the 30 s of a client's default max_kill_timeout", () => {
    expect(parseSpanMs(server.shutdown_delay)).toBeGreaterThan(0);
    expect(parseSpanMs(server.kill_timeout)).toBeGreaterThan(configOf('serve', 'serve').config.drainDelay + 15_000);
    expect(parseSpanMs(server.kill_timeout)).toBeLessThanOrEqual(30_000);
  });

  test("outlasts two of its ready checks by itself, since a template's restart has no shutdown_delay", () => {
    const ready = server.service[0].check.find(({ path }) => path === '/readyz');
    expect(configOf('serve', 'serve').config.drainDelay).toBeGreaterThan(2 * parseSpanMs(ready.interval));
  });

  test('keeps the last good model in alloc/data, which a sticky disk carries over', () => {
    const { config, folder } = configOf('serve', 'serve');
    expect(groupOf('serve').ephemeral_disk[0]).toMatchObject({ sticky: true, migrate: true });
    expect(config.modelCache).toBe(join(folder, 'alloc', 'data', 'models'));
  });

  test('takes new API keys and link secrets by SIGHUP', () => {
    const signalled = server.template.filter((one) => one.change_mode === 'signal' && one.change_signal === 'SIGHUP');
    expect(signalled.map(({ destination }) => destination)).toEqual([
      'secrets/read_keys',
      'secrets/write_keys',
      'secrets/link_secret',
    ]);
    expect(configOf('serve', 'serve').config).toMatchObject({ readKeys: { length: 2 }, linkSecret: [] });
  });
});

test('the trainer job runs nightly without overlap, and prunes afterwards', () => {
  expect(jobOf('train')).toMatchObject({ type: 'batch', periodic: [{ crons: ['0 2 * * *'], prohibit_overlap: true }] });
  expect(groupOf('train').task).toMatchObject({
    train: [{ config: [{ args: ['train'] }] }],
    prune: [{ config: [{ args: ['models', 'prune'] }], lifecycle: [{ hook: 'poststop' }] }],
  });
});

test('the notify job keeps going, signs with its secret, and has time for a request in flight', () => {
  const [task] = groupOf('notify').task.notify;
  const { config } = configOf('notify', 'notify');
  expect(task.config[0].args).toEqual(['notify', '--every', '5m']);
  expect(config).toMatchObject({ noticeStore: 'postgres://db/own', webhook: { secret: WEBHOOK_SECRET } });
  expect(parseSpanMs(task.kill_timeout)).toBeGreaterThan(config.webhook.timeout);
});

test("the clients' configuration retries Vault without end", async () => {
  expect(await readHcl('nomad-client.hcl')).toMatchObject({
    client: [{ template: [{ vault_retry: [{ attempts: 0 }] }] }],
  });
});
