import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { BywhenError } from '../../../core/errors.js';
import { MAX_ROW_CHARACTERS, rowTooLong } from '../limits.js';
import type { Source } from '../source.js';
import { unreadableFile } from '../table.js';

/** A file as text, whatever its encoding. */
export interface Text {
  name: string;
  notes: string[];
  /** Pieces cut anywhere. Each call starts again. */
  pieces(): Iterable<string>;
  close(): void;
}

const BYTE_ORDER_MARKS = [
  ['\xff\xfe\0\0', 'utf-32le'],
  ['\0\0\xfe\xff', 'utf-32be'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];
const WESTERN = 'windows-1252';
const SAMPLE_BYTES = 4096;

/** Without a mark, UTF-16 shows in the zero that stands beside each digit and comma. */
function wideEncoding(sample: Buffer): string | undefined {
  const [even, odd] = [0, 1].map((side) => sample.filter((byte, at) => byte === 0 && at % 2 === side).length);
  if (Math.max(even, odd) <= sample.length / 8 || Math.min(even, odd) > Math.max(even, odd) / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Chunks that end on an ASCII control, space or punctuation mark, so that no character is cut in two. */
function* wholeCharacters(source: Source): Iterable<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for (const chunk of source.chunks()) {
    const bytes = Buffer.concat([rest, chunk]);
    const end = bytes.length > MAX_ROW_CHARACTERS ? bytes.length : bytes.findLastIndex((byte) => byte < 0x30) + 1;
    yield bytes.subarray(0, end);
    rest = bytes.subarray(end);
  }
  yield rest;
}

function firstNotUtf8(source: Source): Buffer | undefined {
  for (const bytes of wholeCharacters(source)) if (!isUtf8(bytes)) return bytes;
  return undefined;
}

function* decode(source: Source, encoding: string, end = source.size): Iterable<string> {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  for (const chunk of source.chunks(end)) yield decoder.write(chunk);
  yield decoder.end() ?? '';
}

/** Files that were joined or edited hold both encodings, so what is valid UTF-8 is read as that. */
function* decodeWestern(source: Source): Iterable<string> {
  for (const bytes of wholeCharacters(source)) {
    yield bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => {
      const letters = Buffer.from(run, 'latin1');
      return iconv.decode(letters, isUtf8(letters) ? 'utf8' : WESTERN);
    });
  }
}

/**
 * What Western words hardly have: four letters running from outside ASCII, a sign such as ƒ or ‡, or one such as ³ amid
 * letters. Those are the first bytes of Japanese characters, and the letters of Central European code pages.
 */
const FOREIGN_WORD =
  /[\x80-\xff]{4}|[\x81-\x83\x86-\x89\x8b\x8d\x8f\x90\x98\x9b\x9d]|[a-z][\xa3\xa5\xaf\xb1\xb3\xb9\xbe\xbf][a-z]/i;

function looksWestern(bytes: Buffer): boolean {
  const all = bytes.toString('latin1').match(/[@-\xff]+/g) ?? [];
  const words = all.filter((word) => !isUtf8(Buffer.from(word, 'latin1')));
  return words.filter((word) => FOREIGN_WORD.test(word)).length <= words.length / 4;
}

/** `codePage` is used only for a file that is not Unicode, so that one setting serves old exports and new. */
export function openText(source: Source, codePage: string | undefined): Text {
  const text = { name: source.name, notes: [], close: source.close };
  const sample = source.slice(0, SAMPLE_BYTES);
  const wide = BYTE_ORDER_MARKS.find(([mark]) => source.startsWith(mark))?.[1] ?? wideEncoding(sample);
  // Some tools end UTF-16 with a line end of single bytes, which would read as a letter.
  const stray = source.slice(Math.max(0, source.size - 2), source.size).toString('latin1') === '\r\n' ? 2 : 0;
  if (wide) return { ...text, pieces: () => decode(source, wide, source.size - stray) };
  if (sample.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length > sample.length / 50)
    throw unreadableFile(`${source.name} is not CSV, TSV, JSON, Parquet or xlsx. Export the orders as one of those.`);
  const odd = firstNotUtf8(source);
  if (!odd) return { ...text, pieces: () => decode(source, 'utf8') };
  if (codePage) return { ...text, pieces: () => decode(source, codePage) };
  const remedy = 'name its code page with --encoding or the "encoding" setting (such as windows-1251 or shift_jis)';
  if (!looksWestern(odd)) {
    const message = `${source.name} is neither Unicode nor Western European text. Save it as UTF-8, or ${remedy}.`;
    throw new BywhenError('unknown_encoding', 'input', message);
  }
  const note = `${source.name} is not UTF-8, so it is read as ${WESTERN}. If letters come out wrong, ${remedy}.`;
  return { ...text, notes: [note], pieces: () => decodeWestern(source) };
}

/** The first `characters` or so. */
export function headOf(text: Text, characters: number): string {
  let head = '';
  for (const piece of text.pieces()) {
    head += piece;
    if (head.length >= characters) break;
  }
  return head;
}

/** Pieces that end with a line. `place` says where the reader is, should a line be too long. */
export function* wholeLines(text: Text, place: () => string): Iterable<{ lines: string; isLast: boolean }> {
  let rest = '';
  for (const piece of text.pieces()) {
    rest += piece;
    // A return at the very end may be the first half of a line end.
    const end = rest.lastIndexOf('\n') + 1 || rest.slice(0, -1).lastIndexOf('\r') + 1;
    yield { lines: rest.slice(0, end), isLast: false };
    rest = rest.slice(end);
    if (rest.length > MAX_ROW_CHARACTERS) throw rowTooLong(text.name, place());
  }
  yield { lines: rest && `${rest}\n`, isLast: true };
}
