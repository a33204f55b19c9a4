import { parquetMetadataAsync, parquetRead, parquetSchema, type RowGroup, type SchemaTree } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { sum } from '../../../core/statistics.js';
import { MAX_LOADED_BYTES, tooLarge } from '../limits.js';
import type { Source } from '../source.js';
import { type Cell, type Row, type Table, unlessDamaged } from '../table.js';
import { batchesOf, checkColumnCount } from './header.js';

/** A decoded value takes this much at the least, however well its column packs. */
const BYTES_PER_VALUE = 8;

/** A whole decimal has no fraction, and is how warehouses write ids. */
type Column = Pick<SchemaTree, 'path' | 'element'> & { isWholeDecimal: boolean };

/** The fields of a struct are columns of their own. A list or a map is one. */
function columnsOf({ element, children, path }: SchemaTree): Column[] {
  const isWhole = element.converted_type ?? element.logical_type ?? element.repetition_type === 'REPEATED';
  if (path.length === 0 || (children.length > 0 && !isWhole)) return children.flatMap(columnsOf);
  const isWholeDecimal = element.converted_type === 'DECIMAL' && !element.scale && element.type !== 'BYTE_ARRAY';
  // Left a decimal, it would be rounded to a double.
  if (isWholeDecimal) element.converted_type = undefined;
  return [{ path, element, isWholeDecimal }];
}

function timeCell(time: Date, { converted_type: converted, logical_type: logical }: Column['element']): string {
  const text = time.toJSON() ?? 'out of range';
  if (converted === 'DATE') return text.slice(0, 10);
  return logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC ? text.replace('Z', '') : text;
}

function cellOf(topValue: unknown, column: Column): Cell {
  let value = topValue;
  for (const key of column.path.slice(1)) value = (value as Record<string, unknown> | undefined)?.[key];
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' && Number.isFinite(value)) {
    const short = column.element.type === 'FLOAT' ? Number(value.toPrecision(7)) : value;
    return Math.fround(short) === value ? short : value;
  }
  if (typeof value !== 'object' || Array.isArray(value)) return String(value);
  if (value instanceof Date) return timeCell(value, column.element);
  if (!(value instanceof Uint8Array))
    return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}` : item));
  const hex = Buffer.from(value).toString('hex');
  return column.isWholeDecimal ? String(BigInt.asIntN(value.length * 8, BigInt(`0x${hex}`))) : hex;
}

function checkGroupSize(name: string, group: RowGroup, names: Set<string>): void {
  const sizes = group.columns.map(({ meta_data: chunk }) => {
    if (!chunk || !names.has(chunk.path_in_schema[0])) return 0;
    return Math.max(Number(chunk.total_uncompressed_size), Number(chunk.num_values) * BYTES_PER_VALUE);
  });
  if (sum(sizes) <= MAX_LOADED_BYTES) return;
  const cause = `A row group of ${name} unpacks to more than the limit of ${MAX_LOADED_BYTES / 1e6} MB.`;
  throw tooLarge(`${cause} Write the file with smaller row groups.`);
}

export async function openParquet(source: Source): Promise<Table> {
  const { name, size, close } = source;
  const slice = (start: number, end = size): ArrayBuffer => source.slice(start, end).buffer as ArrayBuffer;
  const file = { byteLength: size, slice };
  const metadata = await unlessDamaged(name, 'Parquet file', () => parquetMetadataAsync(file));
  const columns = columnsOf(parquetSchema(metadata));
  checkColumnCount(name, columns.length);

  /** One row group at a time, and of it only the needed columns. */
  async function* rows(needed = [...columns.keys()]): AsyncIterable<Row[]> {
    const names = new Set(needed.map((index) => columns[index].path[0]));
    let rowStart = 0;
    for (const group of metadata.row_groups) {
      checkGroupSize(name, group, names);
      const count = Number(group.num_rows);
      const values = new Map([...names].map((top) => [top, new Array<unknown>(count)]));
      const reading = parquetRead({
        ...{ file, metadata, compressors, columns: [...names], rowStart, rowEnd: rowStart + count },
        onChunk: ({ columnName, columnData, rowStart: chunkStart }) => {
          const all = values.get(columnName) ?? [];
          for (let at = 0; at < columnData.length; at++) all[chunkStart - rowStart + at] = columnData[at];
        },
      });
      await unlessDamaged(name, 'Parquet file', () => reading);
      const cellsAt = (at: number): Cell[] => columns.map((column) => cellOf(values.get(column.path[0])?.[at], column));
      yield* batchesOf(count, (at) => ({ line: rowStart + at + 1, cells: cellsAt(at) }));
      rowStart += count;
    }
  }

  const header = columns.map(({ path }) => path.join('.').trim());
  return { name, header, unit: 'row', expectsDecimalPoint: true, notes: [], rows, close };
}
