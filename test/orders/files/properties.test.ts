import fc from 'fast-check';
import { expect, test } from 'vitest';
import { configSchema } from '../../../cli/config/schema.js';
import { BywhenError } from '../../../core/errors.js';
import { formatInstant } from '../../../core/instants.js';
import { Zone } from '../../../core/zone.js';
import { propose } from '../../../init/propose.js';
import { parseDuration } from '../../../orders/files/values/durations.js';
import { DECIMAL_MARKS, parseNumber } from '../../../orders/files/values/numbers.js';
import { timeParts } from '../../../orders/files/values/time-parts.js';
import { DATE_ORDERS, parseTime } from '../../../orders/files/values/times.js';
import { HEADER, openBytes, readBytes } from '../../support/files.js';

const PIECES = [
  ...'0139-+/.,:; TZe$%()[]{}"\'\\\n\r\0年９',
  '',
  '12',
  '60',
  '1000',
  '9999',
  'pm',
  'Mar',
  'NaN',
  '__proto__',
];

/** One of the texts, with a few pieces put in or written over. */
function damaged(...texts) {
  const edit = fc.tuple(fc.noBias(fc.nat(9999)), fc.nat(3), fc.constantFrom(...PIECES));
  const apply = (text, [place, length, piece]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + piece + text.slice(at + length);
  };
  return fc
    .tuple(fc.constantFrom(...texts), fc.array(edit, { maxLength: 3 }))
    .map(([text, edits]) => edits.reduce(apply, text));
}

test('a time is refused, or comes back from an export as it was read', () => {
  const text = damaged(
    '2026-03-02T09:15:00Z',
    '13.3.26 09:15',
    'March 4th, 2026 at 4pm EST',
    '1772442900',
    '46083.385',
  );
  const zone = Zone.named('Pacific/Apia');
  let readCount = 0;
  const property = fc.property(text, fc.constantFrom(...DATE_ORDERS), (written, order) => {
    const form = { notation: timeParts(written)?.notation ?? 'text', order, isDateOnly: false, zone };
    const atMs = parseTime(written, form, 0);
    if (atMs === undefined) return;
    readCount++;
    expect(parseTime(formatInstant(atMs), { ...form, notation: 'text' })).toBe(atMs);
  });
  const edges = [
    ['1000-01-01 00:00+14', 'day-first'],
    ['9999-12-31 23:00-05', 'day-first'],
  ];
  fc.assert(property, { numRuns: 2000, examples: edges });
  expect(readCount).toBeGreaterThan(200);
});

test('a number or a duration is refused, or is finite', () => {
  const text = damaged('1,234.50', 'R$ 1.234,50', '(5.00)', '1e99', '27 min', '1:05:00');
  const property = fc.property(text, fc.constantFrom(...DECIMAL_MARKS), (written, mark) => {
    expect(Number.isFinite(parseNumber(written, mark) ?? 0)).toBe(true);
    expect(Number.isSafeInteger(parseDuration(written, 'days', mark) ?? 0)).toBe(true);
  });
  fc.assert(property, { numRuns: 2000 });
});

const RECORDS = [1, 2].map((id) => ({
  order_id: id,
  placed_at: '2026-03-02',
  delivered_at: { $date: '2026-03-04' },
  a: [1],
}));

test.each([
  ['headers and rows', [`${HEADER},a\n1,2026-03-02,2026-03-04,"x"\n2,2026-03-03,,y\n`]],
  ['JSON records', [JSON.stringify({ orders: RECORDS }), RECORDS.map((record) => JSON.stringify(record)).join('\n')]],
])('damaged %s give sound orders and settings, or an error that blames the input', async (_, files) => {
  const blamesInput = (error) => {
    expect([error instanceof BywhenError, error.fault], error.stack).toEqual([true, 'input']);
  };
  let readCount = 0;
  const property = fc.asyncProperty(damaged(...files), async (content) => {
    const read = await readBytes(content).catch(blamesInput);
    for (const { id, placedAtMs } of read?.orders ?? []) {
      readCount++;
      expect([id.length > 0, Number.isSafeInteger(placedAtMs)]).toEqual([true, true]);
    }
    const proposing = openBytes(content).then((table) => propose(table, {}, undefined).finally(() => table.close()));
    await proposing.then(({ settings }) => configSchema.parse(JSON.parse(JSON.stringify(settings))), blamesInput);
  });
  await fc.assert(property, { numRuns: 100 });
  expect(readCount).toBeGreaterThan(30);
});
