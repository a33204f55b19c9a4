import { type UnzipFileInfo, unzipSync, zipSync } from 'fflate';
import readXlsxFile from 'read-excel-file/node';
import { DAY_MS, SECOND_MS } from '../../../core/spans.js';
import { foldName } from '../columns.js';
import { checkUnpackedSize, MAX_LOADED_BYTES, tooLarge } from '../limits.js';
import type { Source } from '../source.js';
import { type Cell, quote, type Row, type Table, type TableOptions, unlessDamaged, unreadableFile } from '../table.js';
import { batchesOf, findHeader, HEAD_ROWS, hasContent, noHeader, tableUnder } from './header.js';

/** The library holds every cell of the rectangle that a sheet's values span. */
const MAX_SHEET_CELLS = 50_000_000;
const DATE_OR_ERROR_TYPE = /(<(?:\w+:)?c\s[^<>]*?\bt=)["'][de]["']/g;
const FILLED_CELL = /<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>/]*>/g;
const NUMBERED_ROW = /<(?:\w+:)?row\s[^<>]*?\br=["'](\d+)/g;

function checkExtent(name: string, xml: string): void {
  let [width, height, lastRow] = [1, 1, 0];
  for (const [, letters, row] of xml.matchAll(FILLED_CELL)) {
    const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
    width = Math.max(width, column);
    height = Math.max(height, Number(row));
  }
  for (const [, row] of xml.matchAll(NUMBERED_ROW)) lastRow = Math.max(lastRow, Number(row));
  if (Math.max(width * height, lastRow * 10) <= MAX_SHEET_CELLS) return;
  const cause = `A sheet of ${name} spans more than the limit of ${MAX_SHEET_CELLS / 1e6} million cells.`;
  throw tooLarge(`${cause} Delete what lies outside the table, or save it as CSV.`);
}

/** A copy of an xlsx file that is within the limits and not compressed, and so safe to hand to the library. */
function checkedWorkbook(source: Source): Buffer {
  let unpackedBytes = 0;
  const filter = ({ name, originalSize }: UnzipFileInfo): boolean => {
    if (!/\.(?:xml|rels)$/.test(name)) return false;
    unpackedBytes += originalSize;
    checkUnpackedSize(source.name, source.size, unpackedBytes, MAX_LOADED_BYTES);
    return true;
  };
  const parts: Record<string, Uint8Array> = unzipSync(source.slice(0, source.size), { filter });
  for (const [name, bytes] of Object.entries(parts)) {
    const xml = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
    checkExtent(source.name, xml);
    // The library would read a cell typed as an ISO date in the machine's zone, and an error such as #REF! as empty.
    const asText = xml.replace(DATE_OR_ERROR_TYPE, '$1"str"');
    if (asText !== xml) parts[name] = Buffer.from(asText, 'latin1');
  }
  const archive = zipSync(parts, { level: 0 });
  return Buffer.from(archive.buffer, archive.byteOffset, archive.length);
}

/** A sheet keeps a time as a fraction of a day, which misses the second that was typed by a hair. */
function wallMsOf(time: Date): number {
  const nearestSecondMs = Math.round(time.getTime() / SECOND_MS) * SECOND_MS;
  return Math.abs(nearestSecondMs - time.getTime()) <= 2 ? nearestSecondMs : time.getTime();
}

/** Times have no zone, and a column whose times are all midnight holds dates. */
function rowsOf(data: unknown[][]): Row[] {
  const isTimed = (value: unknown): boolean => value instanceof Date && wallMsOf(value) % DAY_MS !== 0;
  const hasClocks = data[0]?.map((_, column) => data.some((values) => isTimed(values[column])));
  const cellOf = (value: unknown, column: number): Cell => {
    if (!(value instanceof Date)) return typeof value === 'number' ? value : String(value ?? '');
    const text = new Date(wallMsOf(value)).toJSON() ?? 'out of range';
    return text.slice(0, hasClocks[column] ? -1 : 10);
  };
  return data.map((values, index) => ({ line: index + 1, cells: values.map(cellOf) })).filter(hasContent);
}

/** Long integers are ids, and keep all their digits. */
function parseNumber(digits: string): Cell {
  return /^\d{16,}$/.test(digits) || !Number.isFinite(Number(digits)) ? digits : Number(digits);
}

/** Reads the sheet that is named. Or else the one with the most expected columns, and of those the longest table. */
export async function openXlsx(source: Source, options: TableOptions): Promise<Table> {
  const { name, close } = source;
  const all = await unlessDamaged(name, 'xlsx file', () =>
    readXlsxFile(checkedWorkbook(source), { parseNumber, trim: false }),
  );
  const listed = (some: { sheet: string }[]): string => some.map(({ sheet }) => quote(sheet)).join(', ');
  const named = all.filter(({ sheet }) => foldName(sheet) === foldName(options.sheet ?? sheet));
  if (named.length === 0)
    throw unreadableFile(
      `${name} has no sheet ${quote(options.sheet ?? '')}. Set "sheet" or --sheet to one of ${listed(all)}.`,
    );
  const sheets = named.flatMap(({ sheet, data }) => {
    const rows = rowsOf(data);
    const header = findHeader(rows.slice(0, HEAD_ROWS), options);
    return header ? { sheet, rows, header, length: header.row.cells.length === 1 ? 0 : rows.length } : [];
  });
  if (sheets.length === 0) throw noHeader(name, options);
  sheets.sort((one, other) => other.header.matches - one.header.matches || other.length - one.length);
  const [likeliest, ...otherSheets] = sheets.map(({ sheet, rows, header }): Table => {
    const table = tableUnder(name, header, () => batchesOf(rows.length, (at) => rows[at]));
    const unread = listed(sheets.filter((other) => other.sheet !== sheet));
    if (unread)
      table.notes.push(`Of ${name}, the sheet ${quote(sheet)} is read, and not ${unread}. --sheet names another.`);
    return { ...table, unit: 'row', expectsDecimalPoint: false, close };
  });
  return { ...likeliest, otherSheets };
}
