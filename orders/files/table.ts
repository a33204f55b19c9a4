import { BywhenError, messageOf } from '../../core/errors.js';

export const BATCH_ROWS = 500;

/** Text as it stands in the file, or a number where the format has numbers of its own. An empty cell is ''. */
export type Cell = string | number;

export interface Row {
  /** Where the row starts, counted from 1 in the table's `unit`. */
  line: number;
  cells: Cell[];
  /** Why the row cannot be split into its cells. */
  fault?: string;
  /** The row as written, where it has no cells at all. */
  text?: string;
}

/** A file of any format, as a header and rows. */
export interface Table {
  name: string;
  header: string[];
  /** How many of the first columns are not the file's own, but worked out from them. */
  computedCount?: number;
  unit: 'line' | 'row' | 'record';
  /** Whether the format leads one to expect a decimal point, as commas between cells do. */
  expectsDecimalPoint: boolean;
  /** What was assumed in reading it. */
  notes: string[];
  /**
   * The rows under the header, in batches, without the empty ones. Each call starts again.
   * A format that stores its columns apart leaves those that are not among `needed` empty.
   */
  rows(needed?: number[]): AsyncIterable<Row[]> | Iterable<Row[]>;
  /** For a format that nests lists: the table with a row for each item of the lists that hold these columns. */
  withLinesOf?(indexes: number[]): Table;
  /** The other tables of a workbook, the likeliest first. They are closed with this one. */
  otherSheets?: Table[];
  close(): void;
}

export interface TableOptions {
  /** Names that the header is expected to hold, which tell it from title rows. */
  expected: string[];
  /** The code page of text that is not Unicode. */
  encoding?: string;
  /** The name of a workbook's sheet. */
  sheet?: string;
  /** Counted from 1. */
  headerRow?: number;
}

export function unreadableFile(message: string): BywhenError {
  return new BywhenError('unreadable_file', 'input', message);
}

/** Sets a library to work on a file. If that fails, the file is blamed. */
export async function unlessDamaged<Result>(name: string, kind: string, work: () => Result): Promise<Awaited<Result>> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof BywhenError) throw error;
    throw unreadableFile(`${name} is a damaged or cut-off ${kind} (${messageOf(error)}). Fetch or save it again.`);
  }
}

export function soleOf<Form>(forms: Form[]): Form | undefined {
  return new Set(forms).size === 1 ? forms[0] : undefined;
}

/** A user's value for a message: quoted, on one line, and short. */
export function quote(cell: Cell): string {
  const text = String(cell);
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
