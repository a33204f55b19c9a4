import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { openModelStore } from '../../../models/stores/open.js';
import { publish } from '../../../models/stores/registry.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { HEADER, readBytes } from '../../support/files.js';
import { makeModel } from '../../support/model.js';

const INPUTS = fileURLToPath(new URL('../../../../shared/inputs', import.meta.url));
const OLDER = `${HEADER}\nb,2026-05-04 10:00,\n=a,2026-05-04 09:00,\n`;
const NEWER = OLDER.replace('10:00,', '10:00,2026-05-05');

function shop(files = {}) {
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  return {
    run: (line, options = {}) => runCli(line.split(' '), { cwd, ...options }),
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
    has: (name) => existsSync(join(cwd, name)),
  };
}

test('imports update orders, never undo a delivery, and ignore the zone and locale of the machine', async () => {
  const { run } = shop();
  const env = { TZ: 'Pacific/Auckland', LC_ALL: 'de_DE.UTF-8' };
  const load = async (input) => JSON.parse((await run('import - --json', { input, env })).stdout);
  expect(await load(OLDER)).toMatchObject({ added: 2 });
  expect(await load(NEWER)).toMatchObject({ updated: 1, unchanged: 1 });
  expect(await load(OLDER)).toMatchObject({ updated: 0, unchanged: 2 });
  const { stdout } = await run('export', { env });
  expect(stdout).toBe(`${HEADER}\n'=a,2026-05-04T09:00:00Z,\nb,2026-05-04T10:00:00Z,2026-05-05T23:59:59.999Z\n`);
});

test('too many bad rows store nothing, and are reported and kept', async () => {
  const { run, read } = shop({ 'orders.csv': `${OLDER}c,=soon(),\n` });
  const refused = await run('import orders.csv --rejects bad.csv');
  expect(refused.code).toBe(2);
  expect(refused.stderr).toMatch(
    /line 4, column placed_at: "=soon\(\)".*1 +placed_at: not a valid time.*--max-bad-share/s,
  );
  expect(read('bad.csv').split('\n')[1]).toBe("4,placed_at,'=soon(),not a valid time,c,'=soon(),");
  expect((await run('export')).stdout).toBe(`${HEADER}\n`);
  expect((await run('import orders.csv --max-bad-share 0.5')).stdout).toContain('Imported 2 orders');
  expect((await run('import orders.csv --rejects orders.csv')).stderr).toContain('would overwrite');
});

test('init saves what a later, smaller file needs, and replaces a configuration only when told to', async () => {
  const { run, read } = shop({
    'all.csv': 'No;Ordered;Delivered\n1;13.05.2026;15.05.2026\n',
    'new.csv': 'No;Ordered;Delivered\n2;01.06.2026;\n',
  });
  expect((await run('init all.csv --time-zone Europe/Berlin --max-bad-share 0.2 --orders shop.db')).stdout).toContain(
    'at least 50 orders',
  );
  const saved = read('bywhen.config.json');
  expect(JSON.parse(saved)).toMatchObject({ dateOrder: 'day-first', maxBadShare: 0.2, orders: 'shop.db' });
  await run('import new.csv');
  expect(JSON.parse((await run('export --json')).stdout)[1]).toEqual({
    No: '2',
    Ordered: '2026-05-31T22:00:00Z',
    Delivered: null,
  });

  expect(await run('init all.csv')).toMatchObject({ code: 2, stderr: expect.stringContaining('config_exists') });
  expect(read('bywhen.config.json')).toBe(saved);
  expect((await run('init all.csv --force')).code).toBe(0);
  expect(JSON.parse(read('bywhen.config.json'))).toEqual(JSON.parse(saved));
});

test('an init that fails writes no configuration', async () => {
  const { run, has } = shop({ 'orders.csv': `${NEWER}c,2026-05-04,2026-05-06\nd,2026-05-04,soon\n` });
  expect(await run('init orders.csv')).toMatchObject({ code: 2, stderr: expect.stringContaining('too_many_bad_rows') });
  expect(has('bywhen.config.json')).toBe(false);
});

test('the shared inputs read the same as their clean form, or are refused', async ({ skip }) => {
  skip(!existsSync(INPUTS), '../shared/inputs is not there');
  const read = (name) =>
    readBytes(readFileSync(join(INPUTS, name)), JSON.parse(readFileSync(join(INPUTS, 'config.json'), 'utf8')));
  const { orders } = await read('clean.csv');
  expect(orders).toHaveLength(4);
  for (const name of readdirSync(INPUTS)) {
    if (name.startsWith('same-')) expect((await read(name)).orders, name).toEqual(orders);
    if (name.startsWith('refuse-')) await expect(read(name), name).rejects.toThrow('placed_at');
  }
});

test.each([
  'export --out bywhen.config.json',
  'export --out .bywhen/orders.db',
  'import orders.csv --rejects .bywhen/orders.db',
  'predict --data orders.csv --out .bywhen/orders.db',
  'train --report bywhen.config.json',
])('%s is refused, and loses nothing', async (line) => {
  const { run, read } = shop({ 'orders.csv': OLDER, 'bywhen.config.json': '{}' });
  await run('import orders.csv');
  const stored = read('.bywhen/orders.db');
  expect(await run(line)).toMatchObject({ code: 2, stderr: expect.stringContaining('would overwrite') });
  expect([read('bywhen.config.json'), read('.bywhen/orders.db')]).toEqual(['{}', stored]);
});

test('an output of - is standard output or is refused, and never a file of that name', async () => {
  const { run, has } = shop({ 'orders.csv': OLDER });
  const models = scratchFolder();
  await publish(await openModelStore({ location: models }), makeModel({ features: {} }), Date.now());
  const predicted = await run('predict --data orders.csv --out -', { env: { BYWHEN_MODELS: models } });
  expect(predicted.stdout).toMatch(/^order_id,q0.005,.*\nb,\d/);
  for (const line of ['import orders.csv --rejects -', 'evaluate --out -', 'train --report -']) {
    expect(await run(line)).toMatchObject({ code: 2, stderr: expect.stringContaining('Give a file') });
  }
  expect(has('-')).toBe(false);
});
