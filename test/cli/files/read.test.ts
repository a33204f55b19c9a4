import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { configSchema } from '../../../cli/config/schema.js';
import { readOrderFile } from '../../../cli/files/read.js';
import { tell } from '../../../cli/terminal.js';
import { scratchFolder } from '../../support/cli.js';
import { HEADER } from '../../support/files.js';

vi.mock('../../../cli/terminal.js', async (original) => ({ ...(await original()), tell: vi.fn() }));

async function read(orders, events, settings = {}) {
  const folder = scratchFolder();
  const saved = (name, lines) => {
    writeFileSync(join(folder, name), lines.join('\n'));
    return join(folder, name);
  };
  tell.mockClear();
  const result = [];
  const options = { events: events && saved('events', events) };
  for await (const batch of readOrderFile(saved('orders', orders), configSchema.parse(settings), options))
    result.push(...batch);
  return { orders: result, told: tell.mock.calls.join('\n') };
}

const ORDERS = [HEADER, '1,2026-05-01,', '2,2026-05-01,'];
const may = (day) => Date.UTC(2026, 4, day, 9);

test('an events file is joined in any order, and events of unknown orders are counted', async () => {
  const { orders, told } = await read(ORDERS, [
    'order_id,event,at,place',
    '1,sorted,2026-05-03 09:00,Hull',
    '9,shipped,2026-05-02 09:00,',
    '2,Delivered,2026-05-04 09:00,',
    '1,shipped,2026-05-02 09:00,',
    '9,sorted,2026-05-03 09:00,',
    '1,sorted,2026-05-03 09:00,Hull',
  ]);
  expect(orders[0].events).toEqual([
    { event: 'shipped', atMs: may(2) },
    { event: 'sorted', atMs: may(3), place: 'Hull' },
  ]);
  expect(orders[1]).toMatchObject({ status: 'delivered', deliveredAtMs: may(4) });
  expect(told).toMatch(/unknown orders.*: 2, such as those of "9"/);
});

test('its columns may have other names, and a bad row costs only itself', async () => {
  const records = [
    { ref: 1, what: 'shipped', when: may(2) },
    { ref: 1, what: 'x'.repeat(101), when: may(3) },
  ];
  const lines = records.map((record) => JSON.stringify(record));
  const eventColumns = { id: 'ref', event: 'what', at: 'when' };
  const { orders, told } = await read(ORDERS, lines, { eventColumns, maxBadShare: 0.5 });
  expect(orders[0].events).toEqual([{ event: 'shipped', atMs: may(2) }]);
  expect(told).toContain('longer than 100 characters');
  await expect(read(ORDERS, lines)).rejects.toThrow(/"eventColumns.id"/);
});

test.each([
  ['a whole column is unreadable', ['27', '34', '41'], /computedColumns/],
  ['one word stands for "not yet"', ['2026-05-02', 'Unterwegs', 'Unterwegs'], /"Unterwegs".*"notYet"/],
])('a larger share of bad rows is not advised where %s', async (_, cells, remedy) => {
  const { message } = await read([HEADER, ...cells.map((cell, id) => `${id},2026-05-01,${cell}`)]).catch(
    (error) => error,
  );
  expect(message).toMatch(remedy);
  expect(message).not.toContain('max-bad-share');
});
