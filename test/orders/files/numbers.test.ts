import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseNumber } from '../../../orders/files/values/numbers.js';
import { HEADER, readBytes, readColumn } from '../../support/files.js';

test.each([
  ['en-US', 'USD', 'point'],
  ['en-IN', 'INR', 'point'],
  ['de-CH', 'CHF', 'point'],
  ['de-DE', 'EUR', 'comma'],
  ['fr-FR', 'EUR', 'comma'],
  ['pt-BR', 'BRL', 'comma'],
  ['sv-SE', 'SEK', 'comma'],
])('any amount comes back as %s writes it', (locale, currency, mark) => {
  const formats = [
    {},
    { style: 'currency', currency },
    { style: 'currency', currency, currencySign: 'accounting' },
  ].map((options) => new Intl.NumberFormat(locale, options));
  const property = fc.property(fc.integer(), fc.constantFrom(...formats), (cents, format) => {
    expect(parseNumber(format.format(cents / 100), mark)).toBe(cents / 100);
  });
  fc.assert(property);
});

test('any double comes back as JavaScript writes it', () => {
  fc.assert(
    fc.property(
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      (value) => parseNumber(String(value), 'point') === value,
    ),
  );
});

test('no text gives NaN or infinity', () => {
  const text = fc.string({ unit: fc.constantFrom(...'0199.,-+e $()%') });
  const property = fc.property(text, fc.constantFrom('point', 'comma'), (cell, mark) =>
    Number.isFinite(parseNumber(cell, mark) ?? 0),
  );
  fc.assert(property, { numRuns: 5000 });
});

test.each(['12abc', '1.2.3', '1,23,4', '0x10', 'Infinity', '1e999', '5 kg', '3-5', '--5', '$', '1 2'])(
  '%s is a bad row',
  async (cell) => {
    const { bad } = await readBytes(`${HEADER},x\n1,2026-01-01,,"${cell}"\n`, { features: { x: 'number' } });
    expect(bad).toEqual([[2, 'x', 'not a valid number']]);
  },
);

test('the mark is decided for the whole column', async () => {
  expect(await readColumn('number', ['1.234', '5,5'])).toEqual([1234, 5.5]);
  expect(await readColumn('number', ['1.234', '5.5'])).toEqual([1.234, 5.5]);
  expect(await readColumn('number', ['1,234', '1,234,567'])).toEqual([1234, 1234567]);
});

test('the setting settles what the column leaves open, and nothing else', async () => {
  expect(await readColumn('number', ['1.234'], { decimalMark: 'comma' })).toEqual([1234]);
  expect(await readColumn('number', ['1.234', '5.5'], { decimalMark: 'comma' })).toEqual([1.234, 5.5]);
});

test.each([
  ['ambiguous_numbers', ['1.234', '80']],
  ['mixed_numbers', ['1.5', '2,5']],
])('%s names the column and the setting', async (code, cells) => {
  await expect(readColumn('number', cells)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(/"x".*decimalMark/),
  });
});

test('between commas, 1.234 has a decimal point, and that is said', async () => {
  const { orders, notes } = await readBytes(`${HEADER},x\n1,2026-01-01,,1.234\n`, { features: { x: 'number' } });
  expect(orders[0].features.x).toBe(1.234);
  expect(notes).toEqual([expect.stringContaining('decimalMark')]);
});

test('NA and None are categories, but no numbers', async () => {
  expect(await readColumn('category', ['NA', 'None', 'N/A', "'02134", '="007"'])).toEqual([
    'NA',
    'None',
    undefined,
    '02134',
    '007',
  ]);
  expect(
    (await readBytes(`${HEADER},x\n1,2026-01-01,,NA\n`, { features: { x: 'number' } })).orders[0].features,
  ).toEqual({});
});

test('a category drops the zero fraction of a whole number, and is otherwise text', async () => {
  const asWritten = ['007', '007.0', '1.10', '20', 'v2.0', '1.0.0'];
  const read = await readColumn('category', ['2.0', '-30.00', '0.0', ...asWritten]);
  expect(read).toEqual(['2', '-30', '0', ...asWritten]);
});
