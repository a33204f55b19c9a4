import { BywhenError } from '../../../core/errors.js';
import { type Cell, quote, soleOf } from '../table.js';

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const PLAIN = /^-?\d+(?:\.\d+)?$/;
/** A point that cannot be between thousands. Nearly every value is so, and is spared the general reading. */
const PLAIN_FRACTION = /^-?\d+\.(?:\d\d?|\d{4,})$/;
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
const SET_MARK = 'Set "decimalMark" in the configuration, or --decimal-mark, to point or comma.';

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

/** Which mark a number can be read with; `ambiguous` if it differs under each, and undefined if it shows nothing. */
export function markShownBy(text: string): DecimalMark | 'ambiguous' | undefined {
  if (PLAIN_FRACTION.test(text)) return 'point';
  if (!text.includes('.') && !text.includes(',')) return undefined;
  const [point, comma] = DECIMAL_MARKS.map((mark) => parseNumber(text, mark));
  if (point === comma) return undefined;
  return point === undefined ? 'comma' : comma === undefined ? 'point' : 'ambiguous';
}

/** What a whole column shows of its decimal mark. */
export class NumberSurvey {
  readonly firsts: Partial<Record<DecimalMark | 'ambiguous', string>> = {};
  private readonly counts = { point: 0, comma: 0, ambiguous: 0 };

  add(cell: Cell, place: () => string): void {
    const shown = typeof cell === 'number' ? undefined : markShownBy(cell);
    if (shown && this.counts[shown]++ === 0) this.firsts[shown] = `${quote(cell)} (${place()})`;
  }

  get shown(): DecimalMark[] {
    return DECIMAL_MARKS.filter((mark) => this.counts[mark] > 0);
  }

  /**
   * Undefined if nothing tells the mark, which is an error unless one `mayGuess`. What the column shows beats the
   * setting, so that an export, which has points, can be read under any configuration.
   */
  settle(name: string, setting: DecimalMark | undefined, elsewhere: DecimalMark[], mayGuess: boolean): typeof setting {
    const { point, comma, ambiguous } = this.counts;
    const mark = soleOf(this.shown) ?? setting ?? (point + comma === 0 ? soleOf(elsewhere) : undefined);
    if (mark) return mark;
    if (point + comma === 0 && ambiguous > 0) {
      const cause = `Column ${quote(name)} has ambiguous numbers: ${this.firsts.ambiguous} may have decimals or thousands.`;
      if (mayGuess) return undefined;
      throw new BywhenError('ambiguous_numbers', 'input', `${cause} ${SET_MARK}`);
    }
    // A few typing mistakes are bad rows, and no reason to refuse the file.
    if (Math.min(point, comma) <= (point + comma) / 20) return point >= comma ? 'point' : 'comma';
    const cause = `Column ${quote(name)} has mixed decimal marks: ${this.firsts.point} and ${this.firsts.comma}.`;
    throw new BywhenError(
      'mixed_numbers',
      'input',
      `${cause} Export it again with one. Or are a few wrong? ${SET_MARK}`,
    );
  }
}
