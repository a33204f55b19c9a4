import type { Row, Table, TableOptions } from '../table.js';
import { CsvSplitter } from './csv-rows.js';
import { findHeader, HEAD_ROWS, type Header, hasContent, tableUnder } from './header.js';
import type { Text } from './text.js';

const DELIMITERS = [',', ';', '\t', '|'];

interface Layout {
  delimiter: string;
  header: Header | undefined;
  /** Cells in the first rows that line up with the header's. */
  fit: number;
}

function* allRows(text: Text, delimiter: string): Iterable<Row[]> {
  const splitter = new CsvSplitter(text.name, delimiter);
  for (const piece of text.pieces()) yield splitter.push(piece);
  yield splitter.end();
}

function tryDelimiter(text: Text, delimiter: string, options: TableOptions): Layout {
  let head: Row[] = [];
  for (const rows of allRows(text, delimiter)) {
    head = [...head, ...rows.filter(hasContent)].slice(0, HEAD_ROWS);
    if (head.length === HEAD_ROWS) break;
  }
  const header = findHeader(head, options);
  const width = header?.row.cells.length ?? 1;
  const aligned = head.filter((row) => row.cells.length === width && !row.fault);
  return { delimiter, header, fit: (width - 1) * aligned.length };
}

export function openCsv(text: Text, options: TableOptions): Table {
  const layouts = DELIMITERS.map((delimiter) => tryDelimiter(text, delimiter, options));
  layouts.sort((one, other) => (other.header?.matches ?? 0) - (one.header?.matches ?? 0) || other.fit - one.fit);
  const [{ delimiter, header }] = layouts;
  const table = tableUnder(text.name, header, options, () => allRows(text, delimiter));
  const notes = [...text.notes, ...table.notes];
  return { ...table, notes, unit: 'line', expectsDecimalPoint: delimiter === ',', close: text.close };
}
