import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { prepareNginx } from '../../load/fleet/nginx.js';
import { scratchFolder } from '../support/cli.js';
import { freePort } from '../support/ports.js';
import { needProgram } from '../support/programs.js';

const read = (path) => readFileSync(path, 'utf8');

function expectSuccess(program, args) {
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

test('promtool accepts the alert rules, and each fires just past its limit and not before', ({ skip }) => {
  const promtool = needProgram('promtool', skip);
  expectSuccess(promtool, ['check', 'rules', 'deploy/alerts.yml']);
  expectSuccess(promtool, ['test', 'rules', 'deploy/alerts.test.yml']);
});

test('every alert has a rule test and a row in the manual', () => {
  const names = [...read('deploy/alerts.yml').matchAll(/alert: (\w+)/g)].map(([, name]) => name);
  expect(names.length).toBeGreaterThanOrEqual(6);
  for (const name of names) {
    expect(read('deploy/alerts.test.yml')).toContain(`alertname="${name}"`);
    expect(read('docs/operations.md')).toContain(`| \`${name}\``);
  }
});

test('nginx accepts its configuration', async ({ skip }) => {
  const nginx = needProgram('nginx', skip);
  const { args } = prepareNginx(scratchFolder(), await freePort(), [await freePort(), await freePort()]);
  expectSuccess(nginx, ['-t', ...args]);
});

test("the image runs the package's command as a user other than root", () => {
  const lastStage = read('deploy/Dockerfile')
    .split(/^FROM /m)
    .at(-1);
  expect(lastStage.match(/^USER .*/gm).at(-1)).toMatch(/^USER [1-9]\d*:[1-9]\d*$/);
  expect(lastStage).toContain(`/app/${JSON.parse(read('package.json')).bin.bywhen} /usr/local/bin/bywhen`);
  // As a list, with no shell between, so that signals reach the server.
  expect(lastStage).toContain('ENTRYPOINT ["bywhen"]');
});

test("the image's build context holds every source that is built, and nothing unlisted", () => {
  const [first, ...exceptions] = read('.dockerignore').match(/^[^#\n].*/gm);
  const sources = JSON.parse(read('tsconfig.json')).include.filter((source) => source !== 'load');
  expect(first).toBe('*');
  expect(exceptions).toEqual(expect.arrayContaining([...sources, 'web'].map((source) => `!${source}`)));
});
