import { MAX_ROW_CHARACTERS } from '../limits.js';
import type { Row, Table, TableOptions } from '../table.js';
import { findHeader, HEAD_ROWS, hasContent, noHeader, tableUnder } from './header.js';
import { type Text, wholeLines } from './text.js';

const DELIMITERS = [',', ';', '\t', '|'];
const QUOTED_SO_FAR = ' *"([^"]*(?:""[^"]*)*)';
const UNFINISHED = new RegExp(`^${QUOTED_SO_FAR}$`);

/** Quotes in pairs are part of the text, as in `"Big" lamp`; so is any quote between tabs, which need none. */
function strayQuoteRow(line: number, cells: string[], delimiter: string): Row {
  const isText = delimiter === '\t' || cells.every((cell) => cell.split('"').length % 2 === 1);
  if (!isText) return { line, cells, fault: 'a quote that is never closed' };
  return { line, cells: cells.map((cell) => cell.replace(/^"([^"]*)"$/, '$1')) };
}

/** The cells from `start` on, as far as they are well formed, and whether they end their row. */
function quotedCells(text: string, start: number, cell: RegExp): { cells: string[]; end: number; isWhole: boolean } {
  const cells: string[] = [];
  for (let end = start; ; end = cell.lastIndex) {
    cell.lastIndex = end;
    const match = cell.exec(text);
    if (!match) return { cells, end, isWhole: false };
    cells.push(match[2] ?? match[1].replaceAll('""', '"'));
    if (match[3]) return { cells, end: cell.lastIndex, isWhole: true };
  }
}

/** Finds a character in a text, from places that only move forward, and so searches no part twice. */
class Finder {
  private found = -1;

  constructor(
    private readonly text: string,
    private readonly character: string,
  ) {}

  /** The text's length if there is none. */
  from(start: number): number {
    if (this.found >= start) return this.found;
    const at =
      this.text.charCodeAt(start) === this.character.charCodeAt(0) ? start : this.text.indexOf(this.character, start);
    this.found = at < 0 ? this.text.length : at;
    return this.found;
  }
}

/** What `split` gives of a part of the text, in half its time. `width` is a guess at their number. */
function plainCells(text: string, start: number, end: number, delimiters: Finder, width: number): string[] {
  const cells = new Array<string>(width);
  let count = 0;
  for (let at = start; at <= end; ) {
    const stop = Math.min(delimiters.from(at), end);
    cells[count++] = text.slice(at, stop);
    at = stop + 1;
  }
  if (count < width) cells.length = count;
  return cells;
}

/** Papa Parse is not used here: it takes one kind of line end, counts no lines, and lets a stray quote swallow rows. */
export function* csvRows(text: Text, delimiter: string): Iterable<Row[]> {
  const content = `${QUOTED_SO_FAR}" *|(?! *")([^${delimiter}\\r\\n]*)`;
  const cell = new RegExp(`(?:${content})(?:[${delimiter}]|(\\r\\n|\\r|\\n))`, 'y');
  let line = 1;
  let rest = '';
  let width = 0;
  for (const { lines, isLast } of wholeLines(text, () => `line ${line}`)) {
    const rows: Row[] = [];
    rest += lines;
    const [returns, feeds, quotes, delimiters] = ['\r', '\n', '"', delimiter].map((one) => new Finder(rest, one));
    let at = 0;
    while (at < rest.length) {
      const end = Math.min(returns.from(at), feeds.from(at));
      const quoted = quotes.from(at) < end ? quotedCells(rest, at, cell) : undefined;
      if (quoted?.isWhole) {
        rows.push({ line, cells: quoted.cells });
        line += rest.slice(at, quoted.end).split(/\r\n|\r|\n/).length - 1;
        at = quoted.end;
        continue;
      }
      // A quote that is still open may close in the next piece.
      if (quoted && !isLast && rest.length - at <= MAX_ROW_CHARACTERS && UNFINISHED.test(rest.slice(quoted.end))) break;
      const cells = plainCells(rest, at, end, delimiters, width);
      width = cells.length;
      rows.push(quoted ? strayQuoteRow(line++, cells, delimiter) : { line: line++, cells });
      at = end + (rest.startsWith('\r\n', end) ? 2 : 1);
    }
    rest = rest.slice(at);
    yield rows;
  }
}

/** Takes the delimiter that gives the most expected names, and then the most cells that line up with the header's. */
export function openCsv(text: Text, options: TableOptions): Table {
  const layouts = DELIMITERS.map((delimiter) => {
    let head: Row[] = [];
    for (const rows of csvRows(text, delimiter)) {
      head = [...head, ...rows.filter(hasContent)].slice(0, HEAD_ROWS);
      if (head.length === HEAD_ROWS) break;
    }
    const header = findHeader(head, options);
    const width = header?.row.cells.length ?? 1;
    const aligned = head.filter((row) => row.cells.length === width && !row.fault);
    return { delimiter, header, matches: header?.matches ?? 0, fit: (width - 1) * aligned.length };
  });
  const [{ delimiter, header }] = layouts.sort((one, other) => other.matches - one.matches || other.fit - one.fit);
  if (!header) throw noHeader(text.name, options);
  const table = tableUnder(text.name, header, () => csvRows(text, delimiter));
  const notes = [...text.notes, ...table.notes];
  return { ...table, notes, unit: 'line', expectsDecimalPoint: delimiter === ',', close: text.close };
}
