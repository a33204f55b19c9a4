import { randomUUID } from 'node:crypto';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { ACCOUNT, daemonFolder } from '../support/daemon.js';
import { startPostgres } from '../support/postgres.js';
import { ALLOCATIONS, nomadJob, run } from './cluster.js';

const REPLICAS = 2;
/**
 * Nomad reads a secret of KV version 2 again every five minutes. The servers' is kept in version 1, in the same shape,
 * since there it can ask to be read sooner. Not within 5 s, for which Nomad waits for quiet before it writes a file.
 */
const SERVER_SECRET = 'quick/server';

const folder = daemonFolder('scenario');
const config = join(folder, 'bywhen.config.json');
const variables = { driver: 'raw_exec', command: join(folder, 'bywhen'), config };
const [oldKey, newKey] = [randomUUID(), randomUUID()];
let postgres;
let stores;
let ids;
let traffic;

const vault = (...args) => run('vault', args);
const nomad = async (path) => (await fetch(`${process.env.NOMAD_ADDR}/v1/${path}`)).json();
const ask = (url, key) => fetch(url, { headers: { authorization: `Bearer ${key}` } });
const putSecret = (path, data) => run('vault', ['write', path, '-'], { input: JSON.stringify({ data, ttl: '8s' }) });
const runServers = (more) => nomadJob('run -detach', 'serve', { ...variables, secret: SERVER_SECRET, ...more });
const allocationsOf = (job) => nomad(`job/${encodeURIComponent(job)}/allocations`);
const eventsOf = ({ TaskStates }) => Object.values(TaskStates ?? {}).flatMap(({ Events }) => Events);

/** Tasks run as "nobody", who may be unable to enter the checkout. */
async function installCommand() {
  const isReadable = await run('test', ['-r', resolve('dist/cli/main.js')], ACCOUNT).then(Boolean, () => null);
  if (isReadable === null) await run('cp', ['-a', 'package.json', 'dist', 'node_modules', folder]);
  const main = resolve(isReadable === null ? folder : '.', 'dist/cli/main.js');
  writeFileSync(variables.command, `#!/bin/sh\nexec '${process.execPath}' '${main}' "$@"\n`);
  chmodSync(variables.command, 0o755);
}

/** Gives the ids of the open orders. */
async function importOrders(orders) {
  for (const args of ['simulate --count 1000 --out orders.csv', `import orders.csv --orders ${orders}`]) {
    expect(await runCli(args.split(' '), { cwd: folder })).toMatchObject({ code: 0 });
  }
  const s3 = { endpoint: process.env.AWS_ENDPOINT_URL, region: process.env.AWS_REGION };
  const profiles = { next: { locale: 'de' } };
  writeFileSync(config, JSON.stringify({ ...JSON.parse(readFileSync(config, 'utf8')), s3, profiles }));
  const lines = readFileSync(join(folder, 'orders.csv'), 'utf8').split('\n');
  return lines.filter((line) => line.includes(',open,')).map((line) => line.split(',')[0]);
}

async function readyReplicas() {
  const urls = (await nomad('service/bywhen')).map(({ Address, Port }) => `http://${Address}:${Port}`);
  const replies = await Promise.all(urls.map((url) => fetch(`${url}/readyz`).catch(() => undefined)));
  await Promise.all(replies.map((reply) => reply?.text()));
  return urls.filter((_, index) => replies[index]?.ok);
}

/** Lookups on each replica that was listed and ready a moment ago. Unlike a load balancer, it tries none twice. */
function startTraffic() {
  const seen = { key: oldKey, sent: 0, failures: [], fewestReplicas: Infinity, isStopped: false };
  const lookUp = async (url) => {
    const reply = await ask(`${url}/orders/${ids[seen.sent++ % ids.length]}/eta`, seen.key);
    const text = await reply.text();
    if (!text.includes('"upperBound":"')) throw new Error(`${reply.status} ${text}`);
  };
  const keepAsking = async () => {
    while (!seen.isStopped) {
      const urls = await readyReplicas();
      seen.fewestReplicas = Math.min(seen.fewestReplicas, urls.length);
      for (let round = 0; round < 10; round++) {
        const lookups = urls.map((url) =>
          lookUp(url).catch((error) => seen.failures.push(String(error.cause ?? error))),
        );
        await Promise.all([...lookups, sleep(40)]);
      }
    }
  };
  return Object.assign(seen, { ended: keepAsking() });
}

function expectUndisturbed() {
  expect(traffic).toMatchObject({ failures: [], fewestReplicas: REPLICAS });
  expect(traffic.sent).toBeGreaterThan(0);
}

async function expectDeployed(JobVersion) {
  await expect.poll(() => nomad('job/bywhen-serve/deployment')).toMatchObject({ JobVersion, Status: 'successful' });
}

beforeAll(async () => {
  postgres = await startPostgres();
  const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, NOMAD_ADDR } = process.env;
  const orders = await postgres.newDatabase();
  stores = { orders, s3_access_key_id: AWS_ACCESS_KEY_ID, s3_secret_access_key: AWS_SECRET_ACCESS_KEY };
  ids = await importOrders(orders);
  await installCommand();

  // The cluster comes with roles of its own, which must not stand in for the shipped ones.
  await vault('auth', 'disable', 'jwt-nomad');
  for (const role of ['trainer', 'server', 'notifier']) await vault('policy', 'delete', `bywhen-${role}`);
  for (let time = 0; time < 2; time++) await run('deploy/vault.sh', [NOMAD_ADDR]);
  await vault('secrets', 'enable', '-path=quick', '-version=1', 'kv');
  const policy = (await vault('policy', 'read', 'bywhen-server')).replace('secret/data/bywhen/server', SERVER_SECRET);
  await run('vault', ['policy', 'write', 'bywhen-server', '-'], { input: policy });
  await putSecret('secret/data/bywhen/trainer', stores);
  await putSecret('secret/data/bywhen/notifier', stores);
  await putSecret(SERVER_SECRET, { ...stores, read_keys: oldKey });
});

afterAll(async () => {
  if (traffic) traffic.isStopped = true;
  await traffic?.ended;
  console.info(`${traffic?.failures.length} of ${traffic?.sent} lookups failed.`);
  await postgres?.stop();
  rmSync(folder, { recursive: true, force: true });
});

test('the trainer publishes a model, and then prunes', async () => {
  await nomadJob('run', 'train', variables);
  await run('nomad', ['job', 'periodic', 'force', '-detach', 'bywhen-train']);
  const [{ ID }] = await nomad('jobs?prefix=bywhen-train/');
  await expect.poll(async () => (await nomad(`job/${encodeURIComponent(ID)}`)).Status).toBe('dead');
  const [allocation] = await allocationsOf(ID);
  const ends = eventsOf(allocation).filter(({ Type }) => Type === 'Terminated');
  expect(ends.map(({ ExitCode }) => ExitCode)).toEqual([0, 0]);
});

test('the servers become ready, and notify runs with no webhook secret', async () => {
  await runServers();
  await nomadJob('run -detach', 'notify', variables);
  await expect.poll(readyReplicas).toHaveLength(REPLICAS);
  traffic = startTraffic();
  const [url] = await readyReplicas();
  await expect.poll(async () => (await ask(`${url}/metrics`, oldKey)).text()).toContain('bywhen_notify_pass');
  expectUndisturbed();
});

test('a key is added and the old one revoked, with no restart, even while the secret lacks a required key', async () => {
  const urls = await readyReplicas();
  const statusesWith = (key) => Promise.all(urls.map(async (url) => (await ask(`${url}/model`, key)).status));
  await putSecret(SERVER_SECRET, { ...stores, read_keys: `${oldKey},${newKey}` });
  await expect.poll(() => statusesWith(newKey)).toEqual([200, 200]);
  traffic.key = newKey;
  await putSecret(SERVER_SECRET, { ...stores, orders: undefined, read_keys: newKey });
  await expect.poll(() => statusesWith(oldKey)).toEqual([401, 401]);
  await expectDeployed(0);
  for (const allocation of await allocationsOf('bywhen-serve')) {
    expect(allocation.TaskStates.serve).toMatchObject({ State: 'running', Restarts: 0 });
    expect(readFileSync(join(ALLOCATIONS, allocation.ID, 'serve/secrets/orders'), 'utf8')).toBe(stores.orders);
  }
  expectUndisturbed();
});

test('an update waits for the missing key, and then replaces every replica', async () => {
  const old = (await allocationsOf('bywhen-serve')).map(({ ID }) => ID);
  await runServers({ profile: 'next' });
  const messages = async () => (await allocationsOf('bywhen-serve')).flatMap(eventsOf).map((one) => one.DisplayMessage);
  await expect.poll(async () => (await messages()).join()).toContain('lacks/orders');
  await putSecret(SERVER_SECRET, { ...stores, read_keys: newKey });
  await expectDeployed(1);
  for (const id of old) {
    await expect.poll(async () => (await nomad(`allocation/${id}`)).ClientStatus).toBe('complete');
    expect(eventsOf(await nomad(`allocation/${id}`)).find(({ Type }) => Type === 'Terminated').ExitCode).toBe(0);
  }
  expect(await readyReplicas()).toHaveLength(REPLICAS);
  expectUndisturbed();
});
