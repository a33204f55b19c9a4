import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, scratchFolder } from '../../support/cli.js';

const ORDERS = `order_id,placed_at,delivered_at,shipped_at
a,2026-05-04T09:00:00Z,2026-05-06T09:00:00Z,2026-05-05T09:00:00Z
b,2026-05-04T10:00:00Z,,
c,2026-05-04T11:00:00Z,,
`;
const EVENTS = `order_id,event,at,place
b,shipped,2026-05-05T10:00:00Z,=Hub
nobody,shipped,2026-05-05T10:00:00Z,
c,canceled,2026-05-07T10:00:00Z,
b,NULL scan,2026-05-03T10:00:00Z,"Porto, PT"
b,shipped,2026-05-05T10:00:00Z,=Hub
`;

function shop() {
  const cwd = scratchFolder();
  const write = (name, content) => writeFileSync(join(cwd, name), content);
  write('bywhen.config.json', JSON.stringify({ milestones: { shipped: 'shipped_at' } }));
  write('orders.csv', ORDERS);
  write('events.csv', EVENTS);
  return {
    run: (line, options = {}) => runCli(line.split(' '), { cwd, ...options }),
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
  };
}

test('events are imported with or without their orders, and an export gives all of it back', async () => {
  const { run, read } = shop();
  expect((await run('import orders.csv --events events.csv')).stdout).toContain(
    'Imported 4 events (3 new, 1 known already).\nEvents of unknown orders left out: 1, such as those of "nobody".',
  );
  expect(JSON.parse((await run('import --events - --json', { input: EVENTS })).stdout)).toMatchObject({
    eventRows: 5,
    newEvents: 0,
  });
  expect((await run('export --out o.csv --events e.csv')).stdout).toBe(
    'Wrote 3 orders to o.csv.\nWrote 3 events to e.csv.\n',
  );
  expect(read('e.csv')).toBe(`order_id,event,at,place
a,shipped,2026-05-05T09:00:00Z,
b,NULL scan,2026-05-03T10:00:00Z,"Porto, PT"
b,shipped,2026-05-05T10:00:00Z,'=Hub
`);
  expect(read('o.csv')).toContain('c,2026-05-04T11:00:00Z,,,2026-05-07T10:00:00Z');

  await run('import o.csv --events e.csv --orders copy.db');
  expect(await run('export --orders copy.db')).toMatchObject({
    stdout: read('o.csv'),
    stderr: expect.stringContaining('Events that no column holds: 2'),
  });
  expect((await run('export --events --orders copy.db')).stdout).toBe(read('e.csv'));
});

test('a bad file of events stores none of the orders either', async () => {
  const { run } = shop();
  const refused = await run('import orders.csv --events -', { input: `${EVENTS}b,scan,soon,\n` });
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('too_many_bad_rows') });
  expect((await run('export --json')).stdout).toBe('[\n]\n');
});

test('import says what it declined, and --replace applies it', async () => {
  const { run } = shop();
  const input = ORDERS.replace('2026-05-06T09:00:00Z', '');
  await run('import orders.csv');
  expect((await run('import -', { input })).stdout).toMatch(
    /\(3 unchanged\).*Declined.* 1 order, such as "a".*--replace/s,
  );
  expect((await run('import - --replace', { input })).stdout).toBe(
    'Imported 3 orders (1 updated, 2 unchanged): 3 open.\n',
  );
  expect((await run('export')).stdout).toBe(input);
});

test('forget removes by id or by age, after a dry run', async () => {
  const { run } = shop();
  await run('import orders.csv --events events.csv');
  expect((await run('forget --closed-before 1d --dry-run')).stdout).toContain('Would remove 2 orders');
  expect(JSON.parse((await run('forget --closed-before 2026-05-07 --json')).stdout)).toEqual({
    orders: 1,
    dryRun: false,
  });
  expect(await run('forget --id b --id typo')).toMatchObject({
    code: 2,
    stdout: expect.stringContaining('Removed 1 order'),
    stderr: expect.stringContaining('"typo"'),
  });
  expect(JSON.parse((await run('export --json')).stdout).map((row) => row.order_id)).toEqual(['c']);
});

test.each([
  ['import', 'Give a file of orders'],
  ['import - --events -', 'a file of its own'],
  ['import --events events.csv', 'no_order_store'],
  ['import --events events.csv --rejects events.csv', 'would overwrite'],
  ['export --events bywhen.config.json', 'would overwrite'],
  ['export --out x.csv --events ./x.csv', 'a file of its own'],
  ['forget', '--closed-before'],
  ['forget --id a --closed-before 1d', 'cannot be used with'],
])('%s is refused', async (line, words) => {
  expect(await shop().run(line)).toMatchObject({ code: 2, stderr: expect.stringContaining(words) });
});
