import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseSync as Database } from '@photostructure/sqlite';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { encodeArtifact } from '../../../models/artifact.js';
import { openModelStore } from '../../../models/stores/open.js';
import { publish } from '../../../models/stores/registry.js';
import { runCli, scratchFolder, spawnCli } from '../../support/cli.js';
import { makeModel } from '../../support/model.js';
import { startS3 } from '../../support/s3.js';
import { NOW, spawnServer, startTraffic, until } from '../../support/server.js';

let s3;
beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => s3.stop());

const JSON_TYPE = { 'content-type': 'application/json' };
const BODY = JSON.stringify({ placedAt: NOW });
const put = (url, id) => fetch(`${url}/orders/${id}`, { method: 'PUT', headers: JSON_TYPE, body: BODY });
const getJson = async (url) => (await fetch(url)).json();

async function withModel(location) {
  const cwd = scratchFolder();
  const models = await openModelStore({ location: location ?? join(cwd, '.bywhen/models'), s3: s3.options });
  onTestFinished(() => models.close());
  await publish(models, makeModel({ version: 'v1' }), Date.now());
  return { cwd, models };
}

it.each(['SIGTERM', 'SIGINT'])('on %s fails readiness first, and finishes a request in flight', async (signal) => {
  const { cwd } = await withModel();
  const { url, child, exited, stderr } = await spawnServer({ cwd, env: { BYWHEN_DRAIN_DELAY: '2s' } });
  await until(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200));
  const inFlight = request(`${url}/orders/x`, { method: 'PUT', headers: { ...JSON_TYPE, expect: '100-continue' } });
  const silent = connect(new URL(url).port, '127.0.0.1').on('error', () => {});
  await Promise.all([once(inFlight, 'continue'), once(silent, 'connect')]);
  child.kill(signal);
  await until(async () => expect((await getJson(`${url}/readyz`)).code).toBe('not_ready'));
  await until(() => expect(fetch(`${url}/healthz`)).rejects.toThrow());
  const [reply] = await once(inFlight.end(BODY), 'response');
  expect(await json(reply)).toMatchObject({ orderId: 'x' });
  expect(await exited).toBe(0);
  expect(stderr()).not.toContain('cutting off');
  expect(stderr().trim().split('\n').map(JSON.parse).at(-1).msg).toBe('stopped');
});

it('answers and stops while nobody reads its log', async () => {
  const { url, child } = await spawnServer({ cwd: scratchFolder(), env: { BYWHEN_DRAIN_DELAY: '0s' } });
  child.stderr.pause();
  for (let count = 0; count < 800; count++) expect((await getJson(`${url}/${'x'.repeat(500)}`)).status).toBe(404);
  child.kill();
  expect(await once(child, 'exit')).toEqual([0, null]);
  child.stderr.resume();
});

it('loses no acknowledged write when it is killed', async () => {
  const cwd = scratchFolder();
  const first = await spawnServer({ cwd });
  const acknowledged = [];
  const writeOn = async (name) => {
    for (let count = 0; ; count++) {
      const reply = await put(first.url, `${name}${count}`).catch(() => undefined);
      if (!reply) return;
      if (reply.ok && acknowledged.push(`${name}${count}`) === 100) first.child.kill('SIGKILL');
    }
  };
  await Promise.all([...'abcdefgh'].map(writeOn));
  await first.exited;
  const { url } = await spawnServer({ cwd });
  expect(acknowledged.length).toBeGreaterThanOrEqual(100);
  for (const id of acknowledged) expect((await getJson(`${url}/orders/${id}`)).orderId).toBe(id);
});

it('rotates keys on SIGHUP, and keeps the old ones if the new are unusable', async () => {
  const cwd = scratchFolder();
  const file = join(cwd, 'keys');
  const [old, next] = ['old-secret-0123456789', 'new-secret-0123456789'];
  writeFileSync(file, `${old}\n`);
  const { url, child, stderr } = await spawnServer({ cwd, env: { BYWHEN_READ_KEYS_FILE: file } });
  const statusWith = async (key) =>
    (await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${key}` } })).status;
  const rotateTo = async (text) => {
    const from = stderr().length;
    writeFileSync(file, text);
    child.kill('SIGHUP');
    await until(() => expect(stderr().slice(from)).toContain('API keys'));
    return [await statusWith(old), await statusWith(next)];
  };
  expect(await rotateTo(`${old}\n${next}\n`)).toEqual([200, 200]);
  expect(await rotateTo(next)).toEqual([401, 200]);
  expect(await rotateTo('')).toEqual([401, 200]);
  expect(await rotateTo('short-secret')).toEqual([401, 200]);
  expect(stderr()).not.toContain('-secret');
});

it('rotates the link secret on SIGHUP, and keeps the old one if the new is unusable', async () => {
  const { cwd } = await withModel();
  const file = join(cwd, 'link-secret');
  const [old, next] = ['old-secret-0123456789', 'new-secret-0123456789'];
  writeFileSync(file, old);
  const { url, child, stderr } = await spawnServer({ cwd, env: { BYWHEN_LINK_SECRET_FILE: file } });
  await until(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200));
  await put(url, 'x');
  const link = async () => (await getJson(`${url}/orders/x/link`)).url;
  const links = [await link()];
  const rotateTo = async (text) => {
    const from = stderr().length;
    writeFileSync(file, text);
    child.kill('SIGHUP');
    await until(() => expect(stderr().slice(from)).toContain('API keys'));
    links[1] ??= await link();
    return Promise.all(links.map(async (one) => (await fetch(one)).status));
  };
  expect(await rotateTo(`${next}\n${old}\n`)).toEqual([200, 200]);
  expect(await rotateTo(next)).toEqual([404, 200]);
  expect(await rotateTo('short-secret')).toEqual([404, 200]);
  expect(stderr()).not.toContain('-secret');
});

it('refuses to start open off loopback, or on a port that is taken', async () => {
  const cwd = scratchFolder();
  const open = await runCli(['serve', '--host', '0.0.0.0', '--port', '0'], { cwd });
  expect([open.code, open.stderr]).toEqual([2, expect.stringContaining('--allow-anonymous')]);
  const taken = await runCli(['serve', '--port', new URL(s3.options.endpoint).port], { cwd });
  expect([taken.code, taken.stderr]).toEqual([1, expect.stringContaining('[cannot_listen]')]);
});

/** A process that publishes as the trainer does, and is killed at its request for `key`. */
async function killWhilePublishing(cwd, location, key) {
  const artifact = join(cwd, 'unfinished');
  writeFileSync(artifact, encodeArtifact(makeModel({ version: 'unfinished' })));
  const built = (path) =>
    `(await import(${JSON.stringify(new URL(`../../../dist/models/${path}.js`, import.meta.url))}))`;
  const script = `
    const store = await ${built('stores/open')}.openModelStore(${JSON.stringify({ location, s3: s3.options })});
    const model = ${built('artifact')}.decodeArtifact((await import('node:fs')).readFileSync(${JSON.stringify(artifact)}));
    await ${built('stores/registry')}.publish(store, model, Date.now());`;
  const trainer = spawn(process.execPath, ['--input-type=module', '--eval', script], { stdio: 'ignore' });
  s3.proxy.fault = (asked) =>
    asked.method === 'PUT' && asked.key.endsWith(key) && trainer.kill('SIGKILL') ? 'hang' : undefined;
  expect(await once(trainer, 'exit')).toEqual([null, 'SIGKILL']);
  s3.proxy.fault = undefined;
}

it('serves through a trainer killed while publishing, and restarts from its cache while S3 hangs', async () => {
  const location = s3.newLocation();
  const { cwd, models } = await withModel(location);
  const options = { cwd, env: { ...s3.env, BYWHEN_DRAIN_DELAY: '0s' }, args: ['--models', location, '--poll', '20ms'] };
  const first = await spawnServer(options);
  await put(first.url, 'x');
  await until(async () => expect((await fetch(`${first.url}/readyz`)).status).toBe(200));
  const traffic = startTraffic(`${first.url}/orders/x/eta`);
  for (const key of ['unfinished.bywhen', 'live.json']) await killWhilePublishing(cwd, location, key);
  await traffic.flow();
  await publish(models, makeModel({ version: 'v2' }), Date.now());
  await until(async () => expect((await getJson(`${first.url}/model`)).version).toBe('v2'));
  await traffic.flow();
  expect(await traffic.stop()).toEqual({ failures: [], versions: ['v1', 'v2'] });
  s3.proxy.fault = 'hang';
  first.child.kill();
  expect(await first.exited).toBe(0);
  expect(readdirSync(join(cwd, '.bywhen/cache'))).toHaveLength(1);
  const { url } = await spawnServer(options);
  expect((await getJson(`${url}/orders/x/eta`)).modelVersion).toBe('v2');
  await until(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200));
});

/** Freezes `child` at a moment when it holds the store's write lock. False if it ended before one was caught. */
async function freezeWhileWriting(child, path) {
  const database = new Database(path, { timeout: 0 });
  onTestFinished(() => database.close());
  const isLocked = () => {
    try {
      database.exec('BEGIN IMMEDIATE; ROLLBACK');
      return false;
    } catch (error) {
      if (!/database is locked/.test(error.message)) throw error;
      return true;
    }
  };
  while (child.exitCode === null) {
    child.kill('SIGSTOP');
    await sleep(5);
    if (isLocked()) return true;
    child.kill('SIGCONT');
    await sleep(20);
  }
  return false;
}

it.skipIf(process.platform === 'win32')('answers lookups in the middle of an import by another process', async () => {
  const { cwd } = await withModel();
  const { url } = await spawnServer({ cwd });
  await put(url, 'x');
  await until(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200));
  const traffic = startTraffic(`${url}/orders/x/eta`);
  let importer;
  let exited;
  let round = 0;
  onTestFinished(() => importer.kill('SIGKILL'));
  do {
    expect(++round).toBeLessThan(10);
    const rows = Array.from({ length: 30_000 }, (_, index) => `${round}-${index},${NOW},`);
    writeFileSync(join(cwd, 'orders.csv'), ['order_id,placed_at,delivered_at', ...rows].join('\n'));
    importer = spawnCli(['import', 'orders.csv'], { cwd });
    exited = once(importer, 'close');
  } while (!(await freezeWhileWriting(importer, join(cwd, '.bywhen/orders.db'))));
  await traffic.flow();
  importer.kill('SIGCONT');
  expect(await exited).toEqual([0, null]);
  expect(await traffic.stop()).toEqual({ failures: [], versions: ['v1'] });
  expect((await getJson(`${url}/orders/${round}-29999/eta`)).status).toBe('open');
});
