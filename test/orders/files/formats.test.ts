import { gzipSync } from 'node:zlib';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { HEADER, readBytes } from '../../support/files.js';

const TOKYO = { timeZone: 'Asia/Tokyo' };
const LONG_ID = '12345678901234567891';
const refusal = (code, message) => ({ code, message: expect.stringMatching(message) });

describe('JSON', () => {
  const first = `{"order_id": ${LONG_ID}, "placed_at": 1777888800, "to": {"zip": "02134"}, "items": [{"kg": 1.234}, {"kg": 9}]}`;
  const second = '{"Order ID": "b", "placed_at": 1777888801, "delivered_at": "2026-05-06T00:00:00Z", "to": null}';
  const settings = { features: { 'to.zip': 'category', 'items.kg': 'number' }, decimalMark: 'comma' };

  test.each([
    ['lines', `${first}\r\n\r\n${second}`],
    ['gzipped lines', gzipSync(`${first}\n${second}\n`)],
    ['a list', `[\n${first},\n${second}\n]`],
    ['a list in an envelope', `{"links": [{"a": 1}, {"a": 2}, {"a": 3}], "data": {"orders": [${first}, ${second}]}}\n`],
    ['objects one after another', `${first}\n${second}`.replaceAll('{', '{\n')],
  ])('reads %s', async (_, content) => {
    expect((await readBytes(content, settings)).orders).toMatchObject([
      { id: LONG_ID, placedAtMs: 1777888800000, status: 'open', features: { 'to.zip': '02134', 'items.kg': 1.234 } },
      { id: 'b', deliveredAtMs: Date.UTC(2026, 4, 6) },
    ]);
  });

  test('a broken line is a bad row, the first too', async () => {
    const { orders, bad } = await readBytes(`{"order_id": 1,\n${first}\n${second}\n[1]\n`, settings);
    expect(orders).toHaveLength(2);
    expect(bad.map(([line]) => line)).toEqual([1, 4]);
  });

  test('a broken or cut-off document is refused', async () => {
    await expect(readBytes(`[\n${second},\n{oops}]`)).rejects.toMatchObject(refusal('unreadable_file', /line 3/));
    await expect(readBytes(`[${second}, ${second}`)).rejects.toMatchObject(
      refusal('unreadable_file', /ends too early/),
    );
  });
});

describe('Parquet', () => {
  const time = (name, isAdjustedToUTC) => ({
    name,
    type: 'INT64',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC, unit: 'MILLIS' },
  });
  const columns = [
    [
      {
        name: 'order_id',
        type: 'FIXED_LEN_BYTE_ARRAY',
        type_length: 16,
        converted_type: 'DECIMAL',
        precision: 38,
        scale: 0,
      },
      [BigInt(LONG_ID), 2n, 3n],
    ],
    [time('placed_at', false), [0n, 1n, 2n].map((ms) => BigInt(Date.UTC(2026, 4, 4, 10)) + ms)],
    [time('delivered_at', true), [BigInt(Date.UTC(2026, 4, 6, 10)), null, null]],
    [{ name: 'due', type: 'INT32', converted_type: 'DATE' }, [Date.UTC(2026, 4, 9) / 864e5, null, null]],
    [{ name: 'price', type: 'FLOAT' }, [19.99, Number.NaN, 3]],
  ];
  const file = Buffer.from(
    parquetWriteBuffer({
      schema: [
        { name: 'root', num_children: columns.length },
        ...columns.map(([element]) => ({ ...element, repetition_type: 'OPTIONAL' })),
      ],
      columnData: columns.map(([{ name }, data]) => ({ name, data })),
      rowGroupSize: 2,
    }),
  );

  test('keeps every digit of an id, and tells local times from instants', async () => {
    const { orders } = await readBytes(file, { ...TOKYO, features: { due: 'time', price: 'number' } });
    expect(orders[0]).toMatchObject({
      id: LONG_ID,
      placedAtMs: Date.UTC(2026, 4, 4, 1),
      deliveredAtMs: Date.UTC(2026, 4, 6, 10),
    });
    expect(orders.map(({ features }) => features)).toEqual([
      { due: Date.UTC(2026, 4, 9, 15) - 1, price: 19.99 },
      {},
      { price: 3 },
    ]);
  });

  test('is refused if cut off', async () => {
    await expect(readBytes(file.subarray(0, -20))).rejects.toMatchObject(refusal('unreadable_file', /Parquet/));
  });
});

describe('xlsx', async () => {
  const date = (text) => ({ value: new Date(text), type: Date, format: 'yyyy-mm-dd hh:mm' });
  const data = [
    ['May'],
    [],
    HEADER.split(','),
    ['007', date('2026-05-04T10:07:13Z'), date('2026-05-04')],
    [42, date('2026-05-05T00:00Z'), 'N/A'],
  ];
  const file = await writeXlsxFile([
    { sheet: 'Cover', data: [['Report']] },
    { sheet: 'Orders', data },
  ]).toBuffer();
  const withCell = (address, xml) => {
    const parts = unzipSync(file);
    const sheet = strFromU8(parts['xl/worksheets/sheet2.xml']).replace(
      new RegExp(`<c [^>]*r="${address}".*?</c>|<c r="${address}".*?</c>`),
      xml,
    );
    return zipSync({ ...parts, 'xl/worksheets/sheet2.xml': strToU8(sheet) });
  };

  test('finds the sheet and the header, and reads its times as local', async () => {
    const { orders, notes } = await readBytes(file, TOKYO);
    expect(orders).toMatchObject([
      { id: '007', placedAtMs: Date.UTC(2026, 4, 4, 1, 7, 13), deliveredAtMs: Date.UTC(2026, 4, 4, 15) - 1 },
      { id: '42', placedAtMs: Date.UTC(2026, 4, 4, 15), status: 'open' },
    ]);
    expect(notes).toEqual([expect.stringContaining('"Orders"')]);
  });

  test('reports an error cell, which is not an open order', async () => {
    expect((await readBytes(withCell('C5', '<c r="C5" t="e"><v>#REF!</v></c>'))).bad).toEqual([
      [5, 'delivered_at', 'not a valid time'],
    ]);
  });

  test('reads a cell typed as an ISO date in the configured zone', async () => {
    const { orders } = await readBytes(withCell('C5', '<c r="C5" t="d"><v>2026-05-07T09:00:00</v></c>'), TOKYO);
    expect(orders[1].deliveredAtMs).toBe(Date.UTC(2026, 4, 7));
  });

  test.each([
    ['a value in the far corner', withCell('C5', '<c r="XFD1048576"><v>1</v></c>'), 'file_too_large', /million cells/],
    ['a cut-off file', file.subarray(0, 500), 'unreadable_file', /cut-off xlsx/],
    ['a zip archive with no table', zipSync({ 'README.txt': strToU8(HEADER) }), 'unreadable_file', /holds no table/],
    ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'unreadable_file', /old xls/],
  ])('refuses %s', async (_, content, code, message) => {
    await expect(readBytes(content)).rejects.toMatchObject(refusal(code, message));
  });
});
