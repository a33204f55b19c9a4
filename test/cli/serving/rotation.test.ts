import { once } from 'node:events';
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { loadConfig } from '../../../cli/config/load.js';
import { scratchFolder, spawnCli } from '../../support/cli.js';
import { spawnServer, until } from '../../support/server.js';

it('lives through a SIGHUP that comes while its libraries load', async () => {
  const cwd = scratchFolder();
  const preload = join(cwd, 'hang-up.cjs');
  writeFileSync(
    preload,
    `const Module = require('node:module');
     const { _load } = Module;
     Module._load = function (...given) {
       Module._load = _load;
       process.kill(process.pid, 'SIGHUP');
       console.error('hung up');
       return _load.apply(this, given);
     };`,
  );
  const child = spawnCli(['serve', '--port', '0'], { cwd, env: { NODE_OPTIONS: `--require ${preload}` } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [output] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
  expect(String(output)).toContain('Serving on');
  expect(String(child.stderr.read())).toContain('hung up');
});

it('revokes a key when its file is replaced, with no signal', async () => {
  const cwd = scratchFolder();
  const file = join(cwd, 'keys');
  const [old, next] = ['old-secret-0123456789', 'new-secret-0123456789'];
  writeFileSync(file, old);
  const { url } = await spawnServer({ cwd, env: { BYWHEN_READ_KEYS_FILE: file } });
  const statusWith = async (key) =>
    (await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${key}` } })).status;
  expect([await statusWith(old), await statusWith(next)]).toEqual([200, 401]);
  writeFileSync(`${file}.new`, next);
  renameSync(`${file}.new`, file);
  await until(async () => expect([await statusWith(old), await statusWith(next)]).toEqual([401, 200]));
});

it('takes an empty file as no value, unless the default would be another store', () => {
  const file = join(scratchFolder(), 'empty');
  writeFileSync(file, '\n');
  const load = (...names) => loadConfig({}, Object.fromEntries(names.map((name) => [`BYWHEN_${name}_FILE`, file])), {});
  expect(load('WEBHOOK_SECRET', 'NOTICE_STORE', 'S3_SESSION_TOKEN', 'LINK_SECRET', 'READ_KEYS')).toEqual(load());
  expect(() => load('ORDERS')).toThrow('BYWHEN_ORDERS_FILE names an empty file');
  expect(() => load('MODELS')).toThrow('BYWHEN_MODELS_FILE names an empty file');
});
