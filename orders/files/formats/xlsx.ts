import readXlsxFile from 'read-excel-file/node';
import { BywhenError, messageOf } from '../../../core/errors.js';
import { DAY_MS, SECOND_MS } from '../../../core/spans.js';
import { foldName } from '../columns.js';
import type { Source } from '../source.js';
import { type Cell, quote, type Row, type Table, type TableOptions, unreadableFile } from '../table.js';
import { findHeader, HEAD_ROWS, type Header, hasContent, tableUnder } from './header.js';
import { checkedWorkbook } from './workbook.js';

const BATCH_ROWS = 500;

interface Sheet {
  name: string;
  rows: Row[];
  header: Header | undefined;
}

/** A sheet keeps a time as a fraction of a day, which misses the second that was typed by a hair. */
function wallMsOf(time: Date): number {
  const nearestSecondMs = Math.round(time.getTime() / SECOND_MS) * SECOND_MS;
  return Math.abs(nearestSecondMs - time.getTime()) <= 2 ? nearestSecondMs : time.getTime();
}

/** Times have no zone, and a column whose times are all midnight holds dates. */
function rowsOf(data: unknown[][]): Row[] {
  const timedColumns = new Set<number>();
  for (const values of data) {
    for (const [column, value] of values.entries()) {
      if (value instanceof Date && wallMsOf(value) % DAY_MS !== 0) timedColumns.add(column);
    }
  }
  const cellOf = (value: unknown, column: number): Cell => {
    if (!(value instanceof Date)) return typeof value === 'number' ? value : String(value ?? '');
    const text = new Date(wallMsOf(value)).toJSON() ?? 'out of range';
    return text.slice(0, timedColumns.has(column) ? -1 : 10);
  };
  return data.map((values, index) => ({ line: index + 1, cells: values.map(cellOf) })).filter(hasContent);
}

/** Long integers are ids, and keep all their digits. */
function parseNumber(digits: string): Cell {
  return /^\d{16,}$/.test(digits) || !Number.isFinite(Number(digits)) ? digits : Number(digits);
}

async function readSheets(source: Source, options: TableOptions): Promise<Sheet[]> {
  try {
    const sheets = await readXlsxFile(checkedWorkbook(source), { parseNumber, trim: false });
    return sheets.map(({ sheet, data }) => {
      const rows = rowsOf(data);
      return { name: sheet, rows, header: findHeader(rows.slice(0, HEAD_ROWS), options) };
    });
  } catch (error) {
    if (error instanceof BywhenError) throw error;
    throw unreadableFile(`${source.name} is a damaged or cut-off xlsx file (${messageOf(error)}). Save it again.`);
  }
}

function* batchesOf(rows: Row[]): Iterable<Row[]> {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) yield rows.slice(start, start + BATCH_ROWS);
}

/** Reads the sheet that is named. Or else the one with the most expected columns, and of those the longest table. */
export async function openXlsx(source: Source, options: TableOptions): Promise<Table> {
  const all = await readSheets(source, options);
  const listed = (some: Sheet[]): string => some.map(({ name }) => quote(name)).join(', ');
  const { sheet: wanted } = options;
  const named = all.filter(({ name }) => wanted === undefined || foldName(name) === foldName(wanted));
  if (wanted !== undefined && named.length === 0) {
    throw unreadableFile(
      `${source.name} has no sheet ${quote(wanted)}. Set "sheet" or --sheet to one of ${listed(all)}.`,
    );
  }
  const sheets = named.filter(({ header }) => header);
  const matches = ({ header }: Sheet): number => header?.matches ?? 0;
  const length = ({ header, rows }: Sheet): number => (header?.row.cells.length === 1 ? 0 : rows.length);
  sheets.sort((one, other) => matches(other) - matches(one) || length(other) - length(one));
  const tableOf = (sheet: Sheet | undefined): Table => {
    const table = tableUnder(source.name, sheet?.header, options, () => batchesOf(sheet?.rows ?? []));
    const unread = listed(sheets.filter((other) => other !== sheet));
    const choice = `Of ${source.name}, the sheet ${quote(sheet?.name ?? '')} is read, and not ${unread}. --sheet names another.`;
    if (unread) table.notes.push(choice);
    return { ...table, unit: 'row', expectsDecimalPoint: false, close: () => source.close() };
  };
  return { ...tableOf(sheets[0]), otherSheets: sheets.slice(1).map(tableOf) };
}
