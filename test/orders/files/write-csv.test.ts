import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { configSchema } from '../../../cli/config/schema.js';
import { ExportLayout } from '../../../orders/files/export-layout.js';
import { writeCsv } from '../../../orders/files/write-csv.js';
import { scratchFolder } from '../../support/cli.js';
import { readBytes } from '../../support/files.js';

async function written(header, rows) {
  const stream = new PassThrough();
  const [csv] = await Promise.all([text(stream), writeCsv(stream, header, rows).then(() => stream.end())]);
  return csv;
}

test('no cell can run as a formula, and numbers stay numbers', async () => {
  const rows = [
    ['=1+1', -5],
    ['+x', null],
    ['-x', 'a;=b'],
    ['@x', '\t=x'],
  ];
  expect(await written(['=a', 'b'], rows)).toBe(`'=a,b\n'=1+1,-5\n'+x,\n'-x,"a;=b"\n'@x,"'\t=x"\n`);
});

test('a path is written whole or not at all', async () => {
  const folder = scratchFolder();
  const path = join(folder, 'out.csv');
  writeFileSync(path, 'before');
  function* failing() {
    yield* Array(2000).fill(['a']);
    throw new Error('gone');
  }
  await expect(writeCsv(path, ['a'], failing())).rejects.toThrow('gone');
  expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['out.csv'], 'before']);
  await expect(writeCsv(join(folder, 'no/out.csv'), ['a'], [])).rejects.toMatchObject({ code: 'cannot_write' });
});

const awkward = fc.oneof(
  fc.string({ unit: fc.constantFrom(...`'=+-@ \t\r\n",;0a?é\ufeff`), minLength: 1 }),
  fc.constantFrom('N/A', 'NULL', "'007", '007', '1.2E+11', 'Total', 'order_id', '0000-00-00', '="1"'),
);
const time = fc.oneof(fc.integer({ min: 0, max: 4e12 }), fc.constantFrom(0, Date.UTC(2026, 0, 1)));
const maybeTime = fc.option(time, { freq: 2 });
const number = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
  fc.constant(1.234),
);
const order = fc
  .record({
    id: awkward,
    placedAtMs: time,
    status: fc.constantFrom('open', 'delivered', 'cancelled'),
    deliveredAtMs: maybeTime,
    cancelledAtMs: maybeTime,
    features: fc.record({ '=seller': awkward, price: number, due: time }, { requiredKeys: [] }),
  })
  .map((one) => ({
    ...one,
    deliveredAtMs: one.status === 'open' ? null : one.deliveredAtMs,
    cancelledAtMs: one.status === 'cancelled' ? one.cancelledAtMs : null,
  }));

test.each([
  ['no status column', {}],
  ['a status column', { columns: { status: 'state' }, cancelledStatuses: ['void'] }],
  [
    'statuses that cannot be written',
    { columns: { status: 'state' }, cancelledStatuses: ['open'], deliveredStatuses: [] },
  ],
  ['a cancellation time', { columns: { cancelledAt: 'voided' } }],
  [
    'local forms',
    {
      timeZone: 'Europe/Berlin',
      dateOrder: 'day-first',
      decimalMark: 'comma',
      encoding: 'windows-1250',
      dateOnlyColumns: ['due'],
    },
  ],
])('any orders come back from an export with %s', async (_, more) => {
  const settings = { features: { '=seller': 'category', price: 'number' }, deadline: 'due', ...more };
  const property = fc.asyncProperty(
    fc.uniqueArray(order, { selector: ({ id }) => id, maxLength: 5 }),
    async (orders) => {
      const layout = new ExportLayout(configSchema.parse(settings));
      for (const one of orders) layout.makeRoomFor(one);
      const csv = await written(
        layout.header,
        orders.map((one) => layout.rowOf(one)),
      );
      expect((await readBytes(csv, settings)).orders).toEqual(orders);
    },
  );
  await fc.assert(property, { numRuns: 100 });
});
