import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openModelStore } from '../../models/stores/open.js';
import { publish } from '../../models/stores/registry.js';
import { runCli, scratchFolder } from '../support/cli.js';
import { makeModel } from '../support/model.js';
import { startS3 } from '../support/s3.js';

async function publishThree(options) {
  const store = await openModelStore(options);
  for (const day of [1, 2, 3]) await publish(store, makeModel({ version: `v${day}` }), Date.UTC(2026, 2, day));
  store.close();
}

test('rolls back, prunes around the pin, and rolls forward', async () => {
  const cwd = scratchFolder();
  const models = async (...args) =>
    (await runCli(['models', ...args], { cwd, env: { BYWHEN_KEEP_VERSIONS: '1' } })).stdout;
  await publishThree({ location: join(cwd, '.bywhen', 'models') });
  expect(await models('pin', 'v1')).toContain('v1 is live');
  expect(await models('prune', '--dry-run')).toBe('would remove v2\nVersions to remove: 1. Kept: 2.\n');
  expect(JSON.parse(await models('prune', '--json'))).toEqual({ removed: ['v2'], kept: ['v1', 'v3'], dryRun: false });
  expect(await models('list')).toMatch(
    /^version +state +went live\nv3 +latest +2026-03-03T00:00:00Z\nv1 +live, pinned /,
  );
  expect(JSON.parse(await models('unpin', '--json'))).toEqual({ live: 'v3', pinned: false, latest: 'v3' });
});

test('reaches S3 by the usual AWS variables, and prints nothing but its result', async () => {
  const s3 = await startS3();
  onTestFinished(() => s3.stop());
  const location = s3.newLocation();
  await publishThree({ location, s3: s3.options });
  const { stdout, stderr } = await runCli(['models', 'list', '--json', '--models', location], {
    cwd: scratchFolder(),
    env: s3.env,
  });
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toMatchObject({
    live: 'v3',
    versions: [{ version: 'v3', live: true, liveFrom: '2026-03-03T00:00:00Z' }, { version: 'v2' }, { live: false }],
  });
});

test('lists the versions to choose from when the pointer is corrupt', async () => {
  const cwd = scratchFolder();
  await publishThree({ location: cwd });
  writeFileSync(join(cwd, 'live.json'), '{');
  const listed = await runCli(['models', 'list', '--models', '.'], { cwd });
  expect(listed).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('v2'),
    stderr: expect.stringContaining('pin'),
  });
});

test.each([
  [['list'], 0, 'bywhen train'],
  [['pin', 'v9'], 2, 'models list'],
  [['prune', '--keep', '0'], 2, '1 or more'],
])('with no models, %j exits %i and says what to do', async (args, code, hint) => {
  const outcome = await runCli(['models', ...args], { cwd: scratchFolder() });
  expect(outcome).toEqual({ code, stdout: '', stderr: expect.stringContaining(hint) });
});
