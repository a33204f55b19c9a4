import { type Cell, quote } from '../table.js';

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const PLAIN = /^-?\d+(?:\.\d+)?$/;
/** A point that cannot be between thousands. Nearly every value is so, and is spared the general reading. */
const PLAIN_FRACTION = /^-?\d+\.(?:\d\d?|\d{4,})$/;
const POINT: DecimalMark[] = ['point'];
const THOUSAND_OR_FRACTION = /^-?[1-9]\d{0,2}\.\d{3}$/;
const CODES =
  'USD|EUR|GBP|CAD|AUD|NZD|CHF|JPY|CNY|RMB|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|RON|TRY|RUB|ZAR|SGD|HKD|KRW|AED';
const CURRENCY = `(?:(?:[A-Z]{1,3} ?)?\\p{Sc}|${CODES}|[Kk]r\\.?|zł|Kč|Ft|lei|TL|Rs\\.?|Rp|RM|S?Fr\\.?|руб\\.?|円|元)`;
const DECORATED = new RegExp(
  `^([+-]?) ?(${CURRENCY})? ?([+-]?)([\\d.,](?:[\\d.,' ]*[\\d.,])?)([eE][+-]?\\d+)?(-?) ?(${CURRENCY}|%)?$`,
  'u',
);
/** Groups of three, or India's groups of two before the last three. */
const DIGITS: Record<DecimalMark, RegExp> = {
  point: /^(?:\d*|[1-9]\d{0,2}(?:([,' ])\d{3})(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?$/,
  comma: /^(?:\d*|[1-9]\d{0,2}(?:([.' ])\d{3})(?:\1\d{3})*)(?:,\d*)?$/,
};
const MAX_NUMBER_CHARACTERS = 400;

/** Reads `1,234.50`, `R$ 1.234,50`, `(5.00)` or `12%` (as 12); undefined if it is no number with that mark. */
export function parseNumber(text: string, mark: DecimalMark): number | undefined {
  if (text.length > MAX_NUMBER_CHARACTERS) return undefined;
  const value = mark === 'point' && PLAIN.test(text) ? Number(text) : parseDecorated(text, mark);
  return Number.isFinite(value) ? value : undefined;
}

function parseDecorated(text: string, mark: DecimalMark): number {
  const tidy = text.normalize('NFKC').replace(/[−–]/g, '-').replaceAll('’', "'");
  const match = DECORATED.exec(tidy.replace(/^\((.*)\)$/, '-$1'));
  if (!match || !/\d/.test(match[4]) || !DIGITS[mark].test(match[4])) return Number.NaN;
  const [, before, , between, digits, exponent = '', after] = match;
  const bare = mark === 'point' ? digits.replace(/[,' ]/g, '') : digits.replace(/[.' ]/g, '').replace(',', '.');
  return Number(before + between + after + bare + exponent);
}

/** Whether text such as `1.234` is a different number under each mark. */
export function isThousandOrFraction(text: string): boolean {
  return THOUSAND_OR_FRACTION.test(text);
}

/** What a whole column shows of its decimal mark. */
export class NumberSurvey {
  /** How many values can be read with that mark alone, and the first of them. */
  readonly counts: Record<DecimalMark, number> = { point: 0, comma: 0 };
  readonly examples: Partial<Record<DecimalMark, string>> = {};
  /** The first value that can be read both ways, with different results. */
  ambiguous: string | undefined;

  add(cell: Cell, place: () => string): void {
    if (typeof cell === 'number' || (!cell.includes('.') && !cell.includes(','))) return;
    const marks = PLAIN_FRACTION.test(cell)
      ? POINT
      : DECIMAL_MARKS.filter((mark) => parseNumber(cell, mark) !== undefined);
    if (marks.length === 1) {
      this.counts[marks[0]]++;
      this.examples[marks[0]] ??= `${quote(cell)} (${place()})`;
    } else if (marks.length === 2 && parseNumber(cell, 'point') !== parseNumber(cell, 'comma')) {
      this.ambiguous ??= `${quote(cell)} (${place()})`;
    }
  }

  get shown(): DecimalMark[] {
    return DECIMAL_MARKS.filter((mark) => this.counts[mark] > 0);
  }
}
