/**
 * Installs the package outside the checkout, as a user would, and runs the main job from there. It does so again under
 * each Node whose path is an argument.
 */
import assert from 'node:assert/strict';
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { startS3 } from '../test/support/s3.js';

const LIMIT_MS = 15 * 60_000;
const BIN = join('node_modules', '.bin', 'bywhen');
const LIBRARY_USE = `
  import { loadModel } from 'bywhen';
  const model = await loadModel('.bywhen/models');
  console.log(model.eta({ placedAt: new Date(), features: {} }).upperBound);`;

const scratch = mkdtempSync(join(tmpdir(), 'bywhen-package-'));
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(BYWHEN_|npm_(package|lifecycle|config_local))/.test(name)),
);

function run(command: string, args: string[], cwd: string): string {
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: LIMIT_MS });
}

async function fetchText(url: string): Promise<string> {
  const reply = await fetch(url, { signal: AbortSignal.timeout(LIMIT_MS) });
  assert.equal(reply.status, 200, url);
  return reply.text();
}

/** Starts `demo` or `serve`, and asks it for an order's ETA and for the console. */
async function checkServing(command: string, cwd: string): Promise<void> {
  const child = spawn(BIN, [command, '--port', '0', '--json'], { cwd, env, timeout: LIMIT_MS });
  const closed = once(child, 'close');
  const log = text(child.stderr);
  try {
    const [line] = await Promise.race([once(child.stdout, 'data'), closed]);
    if (!Buffer.isBuffer(line)) assert.fail(`${command} ended early:\n${await log}`);
    const { url } = JSON.parse(line.toString());
    const [{ orderId }] = JSON.parse(await fetchText(`${url}/orders?sort=risk`)).orders;
    const eta = JSON.parse(await fetchText(`${url}/orders/${orderId}/eta`));
    assert.ok(Date.parse(eta.upperBound) > Date.parse(eta.asOf));
    const script = /src="([^"]+\.js)"/.exec(await fetchText(url))?.[1];
    assert.ok(script && (await fetchText(new URL(script, url).href)).length > 0);
  } finally {
    child.kill();
    await closed;
  }
}

/**
 * The AWS SDK's later releases need a later Node, and its packages ask for each other by open ranges. So the package
 * carries them all, as locked.
 */
async function checkS3(cwd: string): Promise<void> {
  const readJson = <Content>(path: string): Content => JSON.parse(readFileSync(path, 'utf8'));
  const { packages } = readJson<{ packages: Record<string, { version: string }> }>('package-lock.json');
  for (const [path, { version }] of Object.entries(packages).filter(([name]) => /@(aws|smithy)/.test(name))) {
    const manifest = join(cwd, 'node_modules', 'bywhen', path, 'package.json');
    assert.equal(readJson<{ version: string }>(manifest).version, version, path);
  }
  const s3 = await startS3();
  const args = ['train', '--force', '--json', '--models', s3.newLocation()];
  const training = promisify(execFile)(BIN, args, { cwd, env: s3.env, timeout: LIMIT_MS });
  assert.equal(JSON.parse((await training.finally(() => s3.stop())).stdout).live, true);
}

async function checkMainJob(source: string, spec: string, node: string): Promise<void> {
  env.PATH = `${dirname(resolve(node))}${delimiter}${process.env.PATH}`;
  const folder = mkdtempSync(join(scratch, 'install-'));
  writeFileSync(join(folder, 'package.json'), '{"private": true}');
  run('npm', ['install', '--engine-strict', spec], folder);
  run(BIN, ['simulate', '--count', '3000', '--out', 'export/orders.csv'], folder);
  run(BIN, ['init', 'export/orders.csv'], folder);
  run(BIN, ['train', '--force', '--report', 'report.html'], folder);
  assert.ok(Date.parse(run('node', ['--input-type=module', '-e', LIBRARY_USE], folder).trim()) > 0);
  await checkS3(folder);
  await checkServing('serve', folder);
  await checkServing('demo', folder);
  const version = run('node', ['--version'], folder).trim();
  console.log(`From ${source}, on Node ${version}: init, train, S3, serve, demo and the library work`);
}

try {
  const tarball = run('npm', ['pack', '--silent', '--pack-destination', scratch], '.').trim().split('\n').at(-1);
  for (const node of [process.execPath, ...process.argv.slice(2)]) {
    await checkMainJob('the tarball', join(scratch, String(tarball)), node);
  }
  await checkMainJob('git (the last commit)', `git+${pathToFileURL(resolve('.'))}`, process.execPath);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
