import { foldName, withoutOrdinal } from '../columns.js';
import { MAX_COLUMNS, tooLarge } from '../limits.js';
import { BATCH_ROWS, type Cell, type Row, type Table, type TableOptions, unreadableFile } from '../table.js';
import { textOf } from '../values/cells.js';
import { timeParts } from '../values/time-parts.js';

/** How far down a header is looked for, and how many rows show a table's width. */
export const HEAD_ROWS = 100;
/** How far below a row of titles the header may be. */
const TITLE_ROWS = 5;

type Rows = Pick<Table, 'name' | 'header' | 'notes' | 'rows'>;

interface Header {
  row: Row;
  /** How many of the expected names it holds. */
  matches: number;
  /** The line of a row under it that describes each column. */
  descriptionLine?: number;
}

function isFilled(cell: Cell): boolean {
  return typeof cell === 'number' || cell.trim() !== '';
}

export function hasContent(row: Row): boolean {
  return row.cells.some(isFilled);
}

function wordsIn({ cells }: Row): string[] {
  return cells.map(String).filter((cell) => /\p{L}/u.test(cell));
}

/** A row with no time and next to no figures, which therefore is no order. */
function isProse(row: Row): boolean {
  const cells = row.cells.filter(isFilled).map(String);
  const figures = cells.filter((cell) => /\d/.test(cell));
  return figures.length <= cells.length / 4 && !figures.some((cell) => timeParts(cell) || !/\p{L}.* /u.test(cell));
}

/** Titles of groups repeat themselves or leave gaps, and descriptions are sentences. */
function nameCount(row: Row): number {
  return new Set(wordsIn(row).filter((cell) => cell.split(' ').length <= 6)).size;
}

/** Of the first row with words across most of the table and the prose under it, the one with the most names. */
function likeliestHeader(head: Row[]): Row | undefined {
  const width = Math.max(0, ...head.map((row) => row.cells.filter(isFilled).length));
  const start = head.findIndex((row) => wordsIn(row).length > width * 0.6);
  if (start < 0) return head[0];
  const below = head.slice(start + 1, start + TITLE_ROWS);
  const isSentence = (cell: string): boolean => cell.split(' ').length > 3;
  const rivals = below.filter((row) => isProse(row) && wordsIn(row).filter(isSentence).length < width / 2);
  return [head[start], ...rivals].sort((one, other) => nameCount(other) - nameCount(one))[0];
}

/** The row that the user has named, or else the one with the most expected names, or else the likeliest. */
export function findHeader(head: Row[], { expected, headerRow }: TableOptions): Header | undefined {
  const wanted = new Set(expected.map((name) => foldName(withoutOrdinal(name))));
  const matchesOf = (row: Row | undefined): number =>
    new Set(row?.cells.map((cell) => foldName(String(cell))).filter((name) => wanted.has(name))).size;
  const named = head.find(({ line }) => line === headerRow);
  // The first row is a rival even then, since an export of ours has no titles.
  const rivals = headerRow === undefined ? head : head.filter(({ line }) => line === 1);
  const usual = headerRow === undefined ? likeliestHeader(head) : named;
  const [best] = rivals.toSorted((one, other) => matchesOf(other) - matchesOf(one));
  const row = matchesOf(best) > Math.max(1, matchesOf(usual)) ? best : usual;
  if (!row) return undefined;
  const next = head[head.indexOf(row) + 1];
  const describes = next && isProse(next) && wordsIn(next).length >= Math.max(3, 0.8 * wordsIn(row).length);
  return { row, matches: matchesOf(row), descriptionLine: describes ? next.line : undefined };
}

export function checkColumnCount(name: string, count: number): void {
  if (count > MAX_COLUMNS) throw tooLarge(`${name} has more than the limit of ${MAX_COLUMNS} columns. Export fewer.`);
}

/** For a format that holds many rows in memory at once. */
export function* batchesOf(count: number, rowAt: (index: number) => Row): Iterable<Row[]> {
  for (let start = 0; start < count; start += BATCH_ROWS) {
    yield Array.from({ length: Math.min(BATCH_ROWS, count - start) }, (_, offset) => rowAt(start + offset));
  }
}

export function noHeader(name: string, { headerRow }: TableOptions): Error {
  if (headerRow === undefined) return unreadableFile(`${name} is empty. Export the orders again.`);
  return unreadableFile(`${name} has no header in row ${headerRow}. Correct "headerRow" or --header-row.`);
}

/** What stands under a header, without empty rows, or the header again where files were joined. */
export function tableUnder(name: string, header: Header, batches: () => Iterable<Row[]>): Rows {
  const { cells, line } = header.row;
  const { descriptionLine } = header;
  checkColumnCount(name, cells.length);
  const last = cells.findLastIndex(isFilled);
  const isHeaderAgain = (row: Row): boolean =>
    row.cells[last] === cells[last] && cells.every((cell, at) => foldName(`${cell}`) === foldName(`${row.cells[at]}`));
  const isData = (row: Row): boolean => row.line > (descriptionLine ?? line) && hasContent(row) && !isHeaderAgain(row);
  return {
    name,
    header: cells.map((cell) => (textOf(cell) ?? String(cell)).trim()),
    notes: descriptionLine ? [`Row ${descriptionLine} of ${name} describes the columns, and is passed over.`] : [],
    *rows(): Iterable<Row[]> {
      for (const rows of batches()) yield rows.filter(isData);
    },
  };
}
