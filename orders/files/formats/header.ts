import { foldName } from '../columns.js';
import { MAX_COLUMNS, tooLarge } from '../limits.js';
import { type Cell, type Row, unreadableFile } from '../table.js';
import { textOf } from '../values/cells.js';

/** How far down a header is looked for, and how many rows show a table's width. */
export const HEAD_ROWS = 100;

export interface Header {
  row: Row;
  /** How many of the expected names it holds. */
  matches: number;
}

function isFilled(cell: Cell): boolean {
  return typeof cell === 'number' || cell.trim() !== '';
}

export function hasContent(row: Row): boolean {
  return row.cells.some(isFilled);
}

function nameCount(row: Row): number {
  return row.cells.filter((cell) => typeof cell === 'string' && /\p{L}/u.test(cell)).length;
}

/** The row with the most expected names, or else the first that has names across most of the table. */
export function findHeader(head: Row[], expected: string[]): Header | undefined {
  const wanted = new Set(expected.map(foldName));
  const candidates = head.map((row) => {
    const names = new Set(row.cells.map((cell) => foldName(String(cell))));
    return { row, matches: [...wanted].filter((name) => names.has(name)).length };
  });
  const most = Math.max(0, ...candidates.map(({ matches }) => matches));
  if (most > 1) return candidates.find(({ matches }) => matches === most);
  const width = Math.max(0, ...head.map((row) => row.cells.filter(isFilled).length));
  return candidates.find(({ row }) => nameCount(row) > width * 0.6) ?? candidates[0];
}

export function headerNames(name: string, header: Header | undefined): string[] {
  if (!header) throw unreadableFile(`${name} is empty. Export the orders again.`);
  checkColumnCount(name, header.row.cells.length);
  return header.row.cells.map((cell) => (textOf(cell) ?? String(cell)).trim());
}

export function checkColumnCount(name: string, count: number): void {
  if (count > MAX_COLUMNS) throw tooLarge(`${name} has more than the limit of ${MAX_COLUMNS} columns. Export fewer.`);
}

/** Keeps the rows of data: not the titles, the empty rows, or the header again where files were joined. */
export function dataRows(rows: Row[], header: Row): Row[] {
  const { cells, line } = header;
  const last = cells.findLastIndex(isFilled);
  const isHeaderAgain = (row: Row): boolean =>
    row.cells[last] === cells[last] && cells.every((cell, at) => foldName(`${cell}`) === foldName(`${row.cells[at]}`));
  return rows.filter((row) => row.line > line && hasContent(row) && !isHeaderAgain(row));
}
