import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { csvRows } from '../../../orders/files/formats/csv.js';
import { HEADER, readBytes } from '../../support/files.js';

const SETTINGS = { features: { carrier: 'category' } };
const CLEAN = `${HEADER},carrier\n007,2026-05-04 10:00,2026-05-06 11:00,Zürich Kurier\n#2,2026-05-05 10:00,,Fjord\n`;
const ORDERS = [
  {
    id: '007',
    placedAtMs: Date.UTC(2026, 4, 4, 10),
    deliveredAtMs: Date.UTC(2026, 4, 6, 11),
    features: { carrier: 'Zürich Kurier' },
  },
  { id: '#2', placedAtMs: Date.UTC(2026, 4, 5, 10), status: 'open', features: { carrier: 'Fjord' } },
];
const ids = ({ orders }) => orders.map(({ id }) => id);

test.each([
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
  ['UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16be')],
  ['UTF-16 ending in single bytes', Buffer.concat([iconv.encode(CLEAN.trim(), 'utf-16le'), Buffer.from('\r\n')])],
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
  ['gzip', gzipSync(CLEAN)],
  ['returns', CLEAN.replaceAll('\n', '\r')],
  ['mixed line ends and none last', CLEAN.replace('\n', '\r\n').replace('Kurier\n', 'Kurier\r').trim()],
  ['semicolons, declared', `sep=;\n${CLEAN.replaceAll(',', ';')}`],
  ['tabs', CLEAN.replaceAll(',', '\t')],
  ['titles and empty rows', `Orders, May\n\n,,,\n${CLEAN.replaceAll('\n', '\n\n')}`],
  ['another spelling of the header', CLEAN.replace(HEADER, ' Order ID ,placedAt,DELIVERED-AT')],
  ['quotes and padding', CLEAN.replace(/[^,\n]+/g, ' "$&" ')],
  ['padding of NULs', CLEAN.replace('Fjord', 'Fjord\0')],
  ['a delimiter after every row', CLEAN.replaceAll('\n', ',\n').replace('carrier,', 'carrier')],
  ['the header again', CLEAN.replace('#2', `${HEADER},carrier\n#2`)],
  ['a footer', `${CLEAN}Total,,,\n(2 rows)\n`],
])('reads a file with %s', async (_, content) => {
  expect(await readBytes(content, SETTINGS)).toMatchObject({ orders: ORDERS, bad: [] });
});

test('another code page must be named, and does not then spoil UTF-8', async () => {
  const text = CLEAN.replace('Zürich Kurier', 'Почта России');
  await expect(readBytes(iconv.encode(text, 'windows-1251'), SETTINGS)).rejects.toMatchObject({
    code: 'unknown_encoding',
  });
  for (const content of [iconv.encode(text, 'windows-1251'), text]) {
    const { orders } = await readBytes(content, { ...SETTINGS, encoding: 'windows-1251' });
    expect(orders[0].features.carrier).toBe('Почта России');
  }
});

test('any cells come back with their lines, wherever the text is cut', () => {
  const cell = fc.string({ unit: fc.constantFrom('a', ' ', ',', '"', '\n', '\r\n', '\r', 'é') });
  const table = fc.array(fc.array(cell, { minLength: 1, maxLength: 4 }), { maxLength: 6 });
  const property = fc.property(
    table,
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.integer({ min: 1, max: 9 }),
    (rows, end, size) => {
      const records = rows.map(
        (cells) => cells.map((text) => (/^a+$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`)).join(',') + end,
      );
      const pieces = records.join('').match(new RegExp(`.{1,${size}}`, 'gs')) ?? [];
      const lineOf = (at) =>
        records
          .slice(0, at)
          .join('')
          .split(/\r\n|\r|\n/).length;
      expect([...csvRows({ pieces: () => pieces }, ',')].flat()).toEqual(
        rows.map((cells, at) => ({ line: lineOf(at), cells })),
      );
    },
  );
  fc.assert(property, { numRuns: 1000 });
});

describe('bad rows', () => {
  test('are told by line, column and cause', async () => {
    const rows = [
      '1,2026-05-04,,"two\nlines"',
      ',2026-05-04,,a',
      '3,,,a',
      '4,2026-05-04,,a,b',
      '5,2026-05-04',
      '1.2E+11,2026-05-04,,a',
      '7,2026-05-04,,',
    ];
    const result = await readBytes(
      [`${HEADER},carrier`, ...rows, `${'x'.repeat(257)},2026-05-04,,a`, `9,2026-05-04,,${'x'.repeat(40_000)}`].join(
        '\n',
      ),
      SETTINGS,
    );
    expect(ids(result)).toEqual(['1', '7']);
    expect(result.bad).toEqual([
      [4, 'order_id', 'empty'],
      [5, 'placed_at', 'empty'],
      [6, undefined, 'more cells than the header'],
      [7, undefined, 'fewer cells than the header'],
      [8, 'order_id', expect.stringContaining('rounded')],
      [10, 'order_id', 'longer than 256 characters'],
      [11, 'carrier', 'longer than 32767 characters'],
    ]);
  });

  test('a stray quote costs one row, and not those after it', async () => {
    const result = await readBytes(
      `${HEADER},carrier\n1,2026-05-04,,"Fjord\n2,2026-05-04,,b\n3,2026-05-04,,"c"\n4,2026-05-04,,"Big" van\n`,
      SETTINGS,
    );
    expect(ids(result)).toEqual(['2', '3', '4']);
    expect(result.bad).toEqual([[2, undefined, 'a quote that is never closed']]);
  });

  test('short rows are fine from a writer that never ends on an empty cell', async () => {
    expect(await readBytes(`${HEADER}\n1,2026-05-04,2026-05-05\n2,2026-05-04\n`)).toMatchObject({
      orders: [{}, { status: 'open' }],
      bad: [],
    });
  });
});

describe('line items', () => {
  test('merge wherever they stand, in the order of their first rows', async () => {
    const row = fc.record({
      id: fc.integer({ min: 1, max: 8 }),
      carrier: fc.constantFrom('', 'N/A', 'a', 'b', 'c'.repeat(2000)),
    });
    const property = fc.asyncProperty(fc.array(row, { minLength: 1, maxLength: 60, size: 'max' }), async (rows) => {
      const expected = new Map();
      for (const { id, carrier } of rows)
        expected.set(`${id}`, expected.get(`${id}`) ?? (/^[abc]/.test(carrier) ? carrier : undefined));
      const { orders } = await readBytes(
        [`${HEADER},carrier`, ...rows.map(({ id, carrier }) => `${id},2026-05-04,,${carrier}`)].join('\n'),
        SETTINGS,
      );
      expect(orders.map(({ id, features }) => [id, features.carrier])).toEqual([...expected]);
    });
    await fc.assert(property, { numRuns: 50 });
  });

  test('merge across a long file', async () => {
    const numbers = Array.from({ length: 5000 }, (_, at) => at);
    const { orders } = await readBytes(
      [HEADER, ...numbers.map((id) => `${id},2026-05-04,`), ...numbers.map((id) => `${id},,2026-05-05`)].join('\n'),
    );
    expect(orders.map(({ id, status }) => `${id} ${status}`)).toEqual(numbers.map((id) => `${id} delivered`));
  });

  test('go with their bad row, so that the order does not look open', async () => {
    const result = await readBytes(`${HEADER}\n1,2026-05-04,garbled\n2,2026-05-04,\n1,2026-05-04,\n`);
    expect(ids(result)).toEqual(['2']);
    expect(result.bad.map(([line]) => line)).toEqual([2, 4]);
  });
});

test('statuses match in any case, and a cancellation wins', async () => {
  const rows = [
    '1,2026-05-04,2026-05-05, CANCELED ,',
    '2,2026-05-04,,Delivered,',
    '3,2026-05-04,,shipped,',
    '4,2026-05-04,,open,2026-05-05',
  ];
  const { orders } = await readBytes([`${HEADER},state,voided`, ...rows].join('\n'), {
    columns: { status: 'state', cancelledAt: 'voided' },
  });
  expect(orders.map(({ status }) => status)).toEqual(['cancelled', 'delivered', 'open', 'cancelled']);
  expect(orders[1].deliveredAtMs).toBeNull();
});

test('the outcome columns may be absent only where that is allowed', async () => {
  const text = 'order_id,placed_at\n1,2026-05-04\n';
  expect(ids(await readBytes(text, { columns: { status: 'status' }, deadline: 'due' }, false))).toEqual(['1']);
  await expect(readBytes(text)).rejects.toMatchObject({ code: 'missing_column' });
});

test.each([
  [
    'a missing column',
    CLEAN.replace('carrier', 'carrier_name'),
    'missing_column',
    /"carrier".*Did you mean "carrier_name"/,
  ],
  ['a column twice', CLEAN.replace('carrier', 'carrier,carrier'), 'duplicate_column', /"carrier" twice/],
  ['an empty file', '\n', 'unreadable_file', /is empty/],
  ['cut-off gzip', gzipSync(CLEAN).subarray(0, -10), 'unreadable_file', /cut-off gzip/],
  ['an image', Buffer.from('89504e470d0a1a0a0000000d4948445200000001', 'hex'), 'unreadable_file', /is not CSV/],
  ['a web page', '<!DOCTYPE html><p>Sign in', 'unreadable_file', /HTML/],
  ['an endless row', `${HEADER}\n${'x'.repeat(3e6)}`, 'file_too_large', /line 2.*2 million/],
  ['one id throughout', `${HEADER},carrier\n${'1,2026-05-04,,\n'.repeat(50_001)}`, 'file_too_large', /"order_id"/],
  [
    'gzip that swells',
    Buffer.concat(Array(100).fill(gzipSync(Buffer.alloc(1e7, '\n')))),
    'file_too_large',
    /250 times/,
  ],
])('refuses %s', async (_, content, code, message) => {
  await expect(readBytes(content, SETTINGS)).rejects.toMatchObject({
    code,
    fault: 'input',
    message: expect.stringMatching(message),
  });
});
