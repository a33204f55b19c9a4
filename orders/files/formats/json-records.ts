import { Tokenizer, TokenParser, type TokenParserOptions, TokenType } from '@streamparser/json';
import { BywhenError, messageOf } from '../../../core/errors.js';
import { MAX_JSON_DEPTH, MAX_ROW_CHARACTERS, nestedTooDeep, rowTooLong } from '../limits.js';
import { unreadableFile } from '../table.js';
import type { Text } from './text.js';

export type JsonObject = Record<string, unknown>;

/** `value` is the text itself where that is not JSON. */
export interface JsonRecord {
  line: number;
  value: unknown;
}

/** A double holds 15 digits for sure, so longer integers, which are ids, are kept as text. */
const LONG_INTEGER = /^\d{16,}$/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|[-+.\deE]+|\bNaN\b/g;

export function isObject(value: unknown): value is JsonObject {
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

function isDeeperThan(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => isDeeperThan(inner, depth - 1));
}

export function* lineRecords(text: Text): Iterable<JsonRecord[]> {
  let pending = '';
  let count = 0;
  const recordsOf = (lines: string[]): JsonRecord[] =>
    lines.flatMap((written) => {
      const line = written.trim();
      count++;
      if (line === '') return [];
      const value = parseLine(line);
      if (isDeeperThan(value, MAX_JSON_DEPTH)) throw nestedTooDeep(text.name, count);
      return [{ line: count, value }];
    });
  for (const piece of text.pieces()) {
    // A return at the very end may be the first half of a line end.
    const lines = (pending + piece).split(/\r\n|\r(?!$)|\n/);
    pending = lines.pop() ?? '';
    yield recordsOf(lines);
    if (pending.length > MAX_ROW_CHARACTERS) throw rowTooLong(text.name, `line ${count + 1}`);
  }
  yield recordsOf([pending]);
}

class ExactTokenizer extends Tokenizer {
  protected override parseNumber(digits: string): number {
    // The library passes the value on without looking at it.
    return LONG_INTEGER.test(digits) ? (digits as unknown as number) : Number(digits);
  }
}

const DEPTH_CHANGES: Partial<Record<TokenType, number>> = {
  [TokenType.LEFT_BRACE]: 1,
  [TokenType.LEFT_BRACKET]: 1,
  [TokenType.RIGHT_BRACE]: -1,
  [TokenType.RIGHT_BRACKET]: -1,
};

type OnValue = TokenParser['onValue'];

/** Streams a document through the parser, pausing after each piece with that piece's length. */
export function* parseDocument(text: Text, options: TokenParserOptions, onValue: OnValue): Iterable<number> {
  const tokenizer = new ExactTokenizer();
  const parser = new TokenParser({ ...options, separator: '' });
  let depth = 0;
  let line = 1;
  tokenizer.onToken = (token) => {
    depth += DEPTH_CHANGES[token.token] ?? 0;
    if (depth > MAX_JSON_DEPTH) throw nestedTooDeep(text.name, line);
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
