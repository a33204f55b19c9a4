import type { Cell } from '../table.js';

const EMPTY_MARKER = /^(?:|#?n\/a|null|\(null\)|<null>|<na>|\\n|nan|\?+|[-–—]+)$/i;
/** What MySQL, .NET, SQL Server, spreadsheets and Unix write for no date. */
const ZERO_DATE =
  /^(?:0{1,4}[-/.]00?[-/.]0{1,4}|0001-01-01|1753-01-01|1899-12-3[01]|1900-01-0[01]|9999-12-31|0?[01][/.]0?[01][/.](?:0001|1900))(?:[T ].*)?$|^1970-01-01(?:[T ]00:00(?::00(?:\.0+)?)? ?(?:Z|UTC|\+00:?(?:00)?)?)?$/;
/** As a category these may be meant: NA is North America, and None a kind of insurance. */
const NO_QUANTITY = /^(?:n\.?a\.?|none|nil|nat|undefined|unknown|tb[ad]|\.)$/i;
const FORMULA_START = /^[=+\-@＝＋－＠]/;
/** How spreadsheets are told to keep leading zeros: `'007` and `="007"`. */
const DIGITS = /^\d[\d -]*$/;
const TEXT_FORMULA = /^="([^"]*)"$/;
/** White space, the NULs of fixed-width fields, and marks that take no width. Looking behind keeps it linear. */
const PADDING = /^[\s\0\u200b-\u200f]+|(?<![\s\0\u200b-\u200f])[\s\0\u200b-\u200f]+$/g;

function startsWithDigit(text: string): boolean {
  const first = text.charCodeAt(0);
  return first >= 48 && first <= 57;
}

const isEmptyMarker = (text: string): boolean => (text.length <= 6 && EMPTY_MARKER.test(text)) || ZERO_DATE.test(text);

/** Spares most cells every pattern. Markers and guards start with no letter but N, and zero dates with no 2 to 8. */
function isPlain(text: string): boolean {
  const first = text.charCodeAt(0);
  const last = text.charCodeAt(text.length - 1);
  const isLetter = (first | 32) >= 97 && (first | 32) <= 122 && (first | 32) !== 110;
  const isNumber = startsWithDigit(text) && ((first >= 50 && first <= 56) || !ZERO_DATE.test(text));
  return (isLetter || isNumber) && last > 32 && last < 128;
}

/** What a spreadsheet makes of a long number: `1.01001E+11`. */
export function looksRounded(text: string): boolean {
  return /^\d(?:[.,]\d+)?[eE]\+\d+$/.test(text);
}

function needsGuard(text: string): boolean {
  const bare = text.replace(/^'+/, '');
  if ((bare !== text && DIGITS.test(bare)) || FORMULA_START.test(bare) || looksRounded(bare)) return true;
  return !isPlain(bare) && (bare.search(PADDING) >= 0 || isEmptyMarker(bare));
}

/** Puts an apostrophe before text that a spreadsheet would run, or that the reader would trim, drop or refuse. */
export function guard(text: string): string {
  return needsGuard(text) ? `'${text}` : text;
}

/** What a cell says, without padding or a guard; undefined if it is empty. */
export function textOf(cell: Cell | undefined): string | undefined {
  if (typeof cell !== 'string') return cell === undefined ? undefined : String(cell);
  if (cell === '' || isPlain(cell)) return cell || undefined;
  if (cell[0] === "'" && needsGuard(cell)) return cell.slice(1);
  const text = (cell[0] === '=' ? cell.replace(TEXT_FORMULA, '$1') : cell).replace(PADDING, '');
  return isEmptyMarker(text) ? undefined : text;
}

/** As `textOf`, for a column of numbers or times, where more words stand for nothing. */
export function quantityOf(cell: Cell | undefined): Cell | undefined {
  if (typeof cell === 'number') return cell;
  const text = textOf(cell);
  return !text || (!startsWithDigit(text) && NO_QUANTITY.test(text)) ? undefined : text;
}

/** As `quantityOf`, where zero too is no time. */
export function timeOf(cell: Cell | undefined): string | undefined {
  const text = quantityOf(typeof cell === 'number' ? String(cell) : cell) as string | undefined;
  return text?.charCodeAt(0) === 48 && /^0+(?:\.0+)?$/.test(text) ? undefined : text;
}
