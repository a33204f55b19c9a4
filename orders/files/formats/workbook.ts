import { type UnzipFileInfo, unzipSync, zipSync } from 'fflate';
import { checkUnpackedSize, MAX_LOADED_BYTES, tooLarge } from '../limits.js';
import type { Source } from '../source.js';

/** The library holds every cell of the rectangle that a sheet's values span. */
const MAX_SHEET_CELLS = 50_000_000;
const DATE_OR_ERROR_TYPE = /(<(?:\w+:)?c\s[^<>]*?\bt=)["'][de]["']/g;
const FILLED_CELL = /<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>/]*>/g;
const NUMBERED_ROW = /<(?:\w+:)?row\s[^<>]*?\br=["'](\d+)/g;

function checkExtent(name: string, xml: string): void {
  let width = 1;
  let height = 1;
  for (const [, letters, row] of xml.matchAll(FILLED_CELL)) {
    width = Math.max(
      width,
      [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0),
    );
    height = Math.max(height, Number(row));
  }
  let lastRow = 0;
  for (const [, row] of xml.matchAll(NUMBERED_ROW)) lastRow = Math.max(lastRow, Number(row));
  if (Math.max(width * height, lastRow * 10) <= MAX_SHEET_CELLS) return;
  const cause = `A sheet of ${name} spans more than the limit of ${MAX_SHEET_CELLS / 1e6} million cells.`;
  throw tooLarge(`${cause} Delete what lies outside the table, or save it as CSV.`);
}

/**
 * The library would read a cell typed as an ISO date in the machine's zone, and an error such as #REF! as empty.
 * As text, the first is read like any other time, and the second is reported.
 */
function prepareSheet(name: string, bytes: Uint8Array): Uint8Array {
  const xml = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  checkExtent(name, xml);
  const asText = xml.replace(DATE_OR_ERROR_TYPE, '$1"str"');
  return asText === xml ? bytes : Buffer.from(asText, 'latin1');
}

/** A copy of an xlsx file that is within the limits and not compressed, and so safe to hand to the library. */
export function checkedWorkbook(source: Source): Buffer {
  let unpackedBytes = 0;
  const filter = ({ name, originalSize }: UnzipFileInfo): boolean => {
    if (!/\.(?:xml|rels)$/.test(name)) return false;
    unpackedBytes += originalSize;
    checkUnpackedSize(source.name, source.size, unpackedBytes, MAX_LOADED_BYTES);
    return true;
  };
  const parts: Record<string, Uint8Array> = unzipSync(source.slice(0, source.size), { filter });
  for (const name of Object.keys(parts)) parts[name] = prepareSheet(source.name, parts[name]);
  const archive = zipSync(parts, { level: 0 });
  return Buffer.from(archive.buffer, archive.byteOffset, archive.length);
}
