import Papa from 'papaparse';
import { MAX_ROW_CHARACTERS, rowTooLong } from '../limits.js';
import type { Row } from '../table.js';

const LINE_END = /\r\n|\r|\n/;
const LINE = /([^\r\n]*)(?:\r\n|\r|\n)/y;
const QUOTED_SO_FAR = '"[^"]*(?:""[^"]*)*';

/**
 * Splits text into rows. Papa Parse splits the cells, but it takes one kind of line end, counts no lines, and lets a
 * stray quote swallow the rows after it. So the rows' bounds are found here, and it gets only well-formed ones.
 */
export class CsvSplitter {
  private readonly wellFormed: RegExp;
  private readonly unfinished: RegExp;
  private readonly paddedQuote: RegExp;
  /** One for all pieces: `Papa.parse` makes closures that keep each piece's cells alive until a full collection. */
  private readonly parser: Papa.Parser;
  private pending = '';
  private line = 1;

  constructor(
    private readonly name: string,
    private readonly delimiter: string,
  ) {
    this.parser = new Papa.Parser({ delimiter, newline: '\n' });
    const cell = `(?: *${QUOTED_SO_FAR}" *|(?! *")[^${delimiter}\\r\\n]*)`;
    const leadingCells = `(?:${cell}[${delimiter}])*`;
    this.wellFormed = new RegExp(`(${leadingCells}${cell})(?:\\r\\n|\\r|\\n)`, 'y');
    this.unfinished = new RegExp(`${leadingCells} *${QUOTED_SO_FAR}$`, 'y');
    this.paddedQuote = new RegExp(`(?<=^|[${delimiter}]) *(${QUOTED_SO_FAR}") *`, 'g');
  }

  /** The rows that this piece completes. */
  push(piece: string): Row[] {
    const text = this.pending + piece;
    // A return at the very end may be the first half of a line end.
    const end = Math.max(text.lastIndexOf('\n'), text.slice(0, -1).lastIndexOf('\r')) + 1;
    const lines = text.slice(0, end);
    const rows = lines.includes('"') ? this.split(lines, false) : this.splitUnquoted(lines);
    if (text.length - end > MAX_ROW_CHARACTERS) throw rowTooLong(this.name, `line ${this.line}`);
    this.pending += text.slice(end);
    return rows;
  }

  end(): Row[] {
    return this.pending === '' ? [] : this.split(`${this.pending}\n`, true);
  }

  /** `text` is whole lines. Those of a row whose quote is still open are left pending. */
  private split(text: string, isLast: boolean): Row[] {
    const rows: Row[] = [];
    const sound: Row[] = [];
    const records: string[] = [];
    let at = 0;
    while (at < text.length) {
      this.wellFormed.lastIndex = at;
      const record = this.wellFormed.exec(text)?.[1];
      if (record !== undefined) {
        const row = { line: this.line, cells: [] };
        rows.push(row);
        sound.push(row);
        records.push(record.includes(' "') || record.endsWith(' ') ? record.replace(this.paddedQuote, '$1') : record);
        this.line += record.split(LINE_END).length;
        at = this.wellFormed.lastIndex;
      } else if (!isLast && this.mayContinue(text, at)) {
        break;
      } else {
        LINE.lastIndex = at;
        rows.push(this.strayQuoteRow(LINE.exec(text)?.[1] ?? ''));
        at = LINE.lastIndex;
      }
    }
    this.pending = text.slice(at);
    const data = this.cellsOf(`${records.join('\n')}\n`);
    for (let index = 0; index < sound.length; index++) sound[index].cells = data[index];
    return rows;
  }

  private splitUnquoted(lines: string): Row[] {
    this.pending = '';
    const data = this.cellsOf(lines.includes('\r') ? lines.replace(/\r\n?/g, '\n') : lines);
    return data.map((cells) => ({ line: this.line++, cells }));
  }

  private cellsOf(records: string): string[][] {
    return this.parser.parse(records, 0, true).data;
  }

  private mayContinue(text: string, at: number): boolean {
    this.unfinished.lastIndex = at;
    return text.length - at <= MAX_ROW_CHARACTERS && this.unfinished.test(text);
  }

  /** Quotes in pairs are part of the text, as in `"Big" lamp`; so is any quote between tabs, which need none. */
  private strayQuoteRow(text: string): Row {
    const row = { line: this.line++, cells: text.split(this.delimiter) };
    const isText = this.delimiter === '\t' || row.cells.every((cell) => cell.split('"').length % 2 === 1);
    if (!isText) return { ...row, fault: 'a quote that is never closed' };
    return { ...row, cells: row.cells.map((cell) => cell.replace(/^"([^"]*)"$/, '$1')) };
  }
}
