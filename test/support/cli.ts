import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

const BIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const PRELOAD = new URL('preload.js', import.meta.url).href;

/** A folder that is removed when the running test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'bywhen-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/**
 * Starts the built command line, without the developer's own bywhen or AWS settings. It sees one core, since another
 * test is using the next, unless `env.TEST_CORES` says otherwise. `env.TEST_NOW` stops its clock at that time.
 */
export function spawnCli(args, { cwd, env = {} }) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(BYWHEN|AWS)_/.test(name));
  const all = { ...Object.fromEntries(inherited), AWS_EC2_METADATA_DISABLED: 'true', TEST_CORES: '1', ...env };
  return spawn(process.execPath, ['--import', PRELOAD, BIN, ...args], { cwd, env: all });
}

/** Runs the built command line to its end. */
export function runCli(args, { cwd, env = {}, input = '' }) {
  const child = spawnCli(args, { cwd, env });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  return new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output })));
}
