import { Tokenizer, TokenParser, type TokenParserOptions, TokenType } from '@streamparser/json';
import { BywhenError, messageOf } from '../../../core/errors.js';
import { MAX_ROW_CHARACTERS, rowTooLong, tooLarge } from '../limits.js';
import { unreadableFile } from '../table.js';
import { type Text, wholeLines } from './text.js';

/** `value` is the text itself where that is not JSON. */
export type JsonRecord = { line: number; value: unknown };

const MAX_DEPTH = 64;
/** A double holds 15 digits for sure, so longer integers, which are ids, are kept as text. */
const LONG_INTEGER = /^\d{16,}$/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|[-+.\deE]+|\bNaN\b/g;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Also takes NaN, which Python writes for a missing number. */
export function parseLine(line: string): unknown {
  const mend = (token: string): string => (token === 'NaN' || LONG_INTEGER.test(token) ? `"${token}"` : token);
  try {
    return JSON.parse(/\d{16}|NaN/.test(line) ? line.replace(STRING_OR_NUMBER, mend) : line);
  } catch {
    return line;
  }
}

function nestedTooDeep(name: string, line: number): Error {
  return tooLarge(`${name}, line ${line}: JSON is nested deeper than the limit of ${MAX_DEPTH}. Export flat records.`);
}

function isDeeperThan(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => isDeeperThan(inner, depth - 1));
}

export function* lineRecords(text: Text): Iterable<JsonRecord[]> {
  let line = 0;
  for (const { lines } of wholeLines(text, () => `line ${line + 1}`)) {
    const written = lines.split(/\r\n|\r|\n/).slice(0, -1);
    yield written.flatMap((one) => {
      line++;
      if (one.trim() === '') return [];
      const value = parseLine(one.trim());
      if (isDeeperThan(value, MAX_DEPTH)) throw nestedTooDeep(text.name, line);
      return { line, value };
    });
  }
}

class ExactTokenizer extends Tokenizer {
  protected override parseNumber(digits: string): number {
    // The library passes the value on without looking at it.
    return LONG_INTEGER.test(digits) ? (digits as unknown as number) : Number(digits);
  }
}

type OnValue = TokenParser['onValue'];

/** Streams a document through the parser, pausing after each piece with that piece's length. */
export function* parseDocument(text: Text, options: TokenParserOptions, onValue: OnValue): Iterable<number> {
  const tokenizer = new ExactTokenizer();
  const parser = new TokenParser({ ...options, separator: '' });
  let depth = 0;
  let line = 1;
  tokenizer.onToken = (token) => {
    if (token.token === TokenType.LEFT_BRACE || token.token === TokenType.LEFT_BRACKET) depth++;
    if (token.token === TokenType.RIGHT_BRACE || token.token === TokenType.RIGHT_BRACKET) depth--;
    if (depth > MAX_DEPTH) throw nestedTooDeep(text.name, line);
    parser.write(token);
  };
  parser.onValue = onValue;
  try {
    for (const piece of text.pieces()) {
      for (const part of piece.split(/(?<=\n)/)) {
        tokenizer.write(part);
        if (part.endsWith('\n')) line++;
      }
      yield piece.length;
    }
    if (depth > 0) throw new Error('it ends too early');
  } catch (error) {
    if (error instanceof BywhenError) throw error;
    const cause = messageOf(error).replace(/ (?:at (?:chunk )?position|in state).*/s, '');
    throw unreadableFile(`${text.name} is not valid JSON at line ${line} (${cause}). Correct it, or export it again.`);
  }
}

/** The values at `path`, numbered from 1. */
export function* documentRecords(text: Text, path: string): Iterable<JsonRecord[]> {
  let records: JsonRecord[] = [];
  let count = 0;
  let sinceRecord = 0;
  const onValue: OnValue = ({ value }) => records.push({ line: ++count, value });
  for (const length of parseDocument(text, { paths: [path], keepStack: false }, onValue)) {
    sinceRecord = records.length > 0 ? 0 : sinceRecord + length;
    if (sinceRecord > MAX_ROW_CHARACTERS) throw rowTooLong(text.name, `record ${count + 1}`);
    yield records;
    records = [];
  }
}
