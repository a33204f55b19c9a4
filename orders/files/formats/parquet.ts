import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type RowGroup,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { BywhenError, messageOf } from '../../../core/errors.js';
import { MAX_LOADED_BYTES, tooLarge } from '../limits.js';
import type { Source } from '../source.js';
import { type Cell, type Row, type Table, unreadableFile } from '../table.js';
import { checkColumnCount } from './header.js';

const BATCH_ROWS = 500;
/** A decoded value takes this much at the least, however well its column packs. */
const BYTES_PER_VALUE = 8;

interface Column {
  path: string[];
  element: SchemaElement;
  /** A decimal with no fraction, which is how warehouses write ids. */
  isWholeDecimal: boolean;
}

/** The fields of a struct are columns of their own. A list or a map is one. */
function columnsOf({ element, children, path }: SchemaTree): Column[] {
  const isWhole = element.converted_type ?? element.logical_type ?? element.repetition_type === 'REPEATED';
  if (path.length === 0 || (children.length > 0 && !isWhole)) return children.flatMap(columnsOf);
  const isWholeDecimal = element.converted_type === 'DECIMAL' && !element.scale && element.type !== 'BYTE_ARRAY';
  // Left a decimal, it would be rounded to a double.
  if (isWholeDecimal) element.converted_type = undefined;
  return [{ path, element, isWholeDecimal }];
}

function timeCell(time: Date, { converted_type: converted, logical_type: logical }: SchemaElement): string {
  const text = time.toJSON() ?? 'out of range';
  if (converted === 'DATE') return text.slice(0, 10);
  return logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC ? text.replace('Z', '') : text;
}

function numberCell(value: number, element: SchemaElement): Cell {
  if (!Number.isFinite(value)) return String(value);
  const short = element.type === 'FLOAT' ? Number(value.toPrecision(7)) : value;
  return Math.fround(short) === value ? short : value;
}

function cellOf(topValue: unknown, column: Column): Cell {
  let value = topValue;
  for (const key of column.path.slice(1)) value = (value as Record<string, unknown> | undefined)?.[key];
  if (value === null || value === undefined) return '';
  if (typeof value === 'number') return numberCell(value, column.element);
  if (typeof value !== 'object' || Array.isArray(value)) return String(value);
  if (value instanceof Date) return timeCell(value, column.element);
  if (!(value instanceof Uint8Array))
    return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}` : item));
  const hex = Buffer.from(value).toString('hex');
  return column.isWholeDecimal ? String(BigInt.asIntN(value.length * 8, BigInt(`0x${hex}`))) : hex;
}

async function asParquet<Result>(source: Source, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof BywhenError) throw error;
    throw unreadableFile(`${source.name} is a damaged or cut-off Parquet file (${messageOf(error)}). Fetch it again.`);
  }
}

function checkGroupSize(source: Source, group: RowGroup, names: Set<string>): void {
  const chunks = group.columns.flatMap(({ meta_data: chunk }) =>
    chunk && names.has(chunk.path_in_schema[0]) ? chunk : [],
  );
  const sizes = chunks.map((chunk) =>
    Math.max(Number(chunk.total_uncompressed_size), Number(chunk.num_values) * BYTES_PER_VALUE),
  );
  if (sizes.reduce((sum, size) => sum + size, 0) <= MAX_LOADED_BYTES) return;
  const cause = `A row group of ${source.name} unpacks to more than the limit of ${MAX_LOADED_BYTES / 1e6} MB.`;
  throw tooLarge(`${cause} Write the file with smaller row groups.`);
}

function bufferOf(source: Source): AsyncBuffer {
  return {
    byteLength: source.size,
    slice: (start, end = source.size) => source.slice(start, end).buffer as ArrayBuffer,
  };
}

/** One row group at a time, and of it only the needed columns. */
async function* readRows(
  source: Source,
  metadata: FileMetaData,
  columns: Column[],
  needed: Column[],
): AsyncIterable<Row[]> {
  const names = new Set(needed.map(({ path }) => path[0]));
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    checkGroupSize(source, group, names);
    const count = Number(group.num_rows);
    const values = new Map([...names].map((name) => [name, new Array<unknown>(count)]));
    const reading = parquetRead({
      ...{ file: bufferOf(source), metadata, compressors, columns: [...names], rowStart, rowEnd: rowStart + count },
      onChunk: ({ columnName, columnData, rowStart: chunkStart }) => {
        const all = values.get(columnName) ?? [];
        for (let at = 0; at < columnData.length; at++) all[chunkStart - rowStart + at] = columnData[at];
      },
    });
    await asParquet(source, reading);
    for (let start = 0; start < count; start += BATCH_ROWS) {
      yield Array.from({ length: Math.min(BATCH_ROWS, count - start) }, (_, offset) => ({
        line: rowStart + start + offset + 1,
        cells: columns.map((column) => cellOf(values.get(column.path[0])?.[start + offset], column)),
      }));
    }
    rowStart += count;
  }
}

export async function openParquet(source: Source): Promise<Table> {
  const metadata = await asParquet(source, parquetMetadataAsync(bufferOf(source)));
  const columns = columnsOf(parquetSchema(metadata));
  checkColumnCount(source.name, columns.length);
  return {
    name: source.name,
    header: columns.map(({ path }) => path.join('.').trim()),
    unit: 'row',
    expectsDecimalPoint: true,
    notes: [],
    rows: (needed) => readRows(source, metadata, columns, needed?.map((index) => columns[index]) ?? columns),
    close: () => source.close(),
  };
}
