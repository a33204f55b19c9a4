import { BywhenError } from '../../core/errors.js';

const MB = 1_000_000;

export const MAX_ROW_CHARACTERS = 2 * MB;
/** The most that a spreadsheet's cell holds. It applies only to the columns that are read. */
export const MAX_CELL_CHARACTERS = 32_767;
export const MAX_COLUMNS = 16_384;
export const MAX_ROWS_PER_ORDER = 50_000;
/** An order cannot have ended further in the future than this. A mistyped year is. */
export const MAX_DAYS_AHEAD = 90;
export const MAX_UNPACKED_BYTES = 16_000 * MB;
/** For what has to be held in memory: a workbook, the table in a zip archive, or one row group of a Parquet file. */
export const MAX_LOADED_BYTES = 500 * MB;

/** Exports shrink 5 to 30 times. Only what was made to exhaust a reader shrinks this much. */
const MAX_PACKING_RATIO = 250;
const ALWAYS_UNPACKED_BYTES = 64 * MB;

export function tooLarge(message: string): BywhenError {
  return new BywhenError('file_too_large', 'input', message);
}

export function rowTooLong(name: string, place: string): BywhenError {
  const limit = `${MAX_ROW_CHARACTERS / MB} million characters`;
  return tooLarge(`${name}, ${place}: a row is longer than the limit of ${limit}. Export it without its longest text.`);
}

export function checkUnpackedSize(name: string, packedBytes: number, unpackedBytes: number, maxBytes: number): void {
  if (unpackedBytes > maxBytes) {
    throw tooLarge(`${name} unpacks to more than the limit of ${maxBytes / MB} MB. Split it, or export it as CSV.`);
  }
  if (unpackedBytes > ALWAYS_UNPACKED_BYTES && unpackedBytes > packedBytes * MAX_PACKING_RATIO) {
    const cause = `${name} unpacks to more than the limit of ${MAX_PACKING_RATIO} times its size`;
    throw tooLarge(`${cause}. If you trust it, unpack it yourself or export it as CSV.`);
  }
}
