import { clamp, thinned } from '../../core/statistics.js';

/** Inputs lie well within ±8, and are kept in 16 bits as multiples of 1/4096. */
const INPUT_STEPS = 4096;
const MAX_STEPS = 32_767;
/** An input that is zero on all but this share of the rows is rare. So many rows are looked at to tell. */
const RARE_SHARE = 0.08;
const SURVEYED_ROWS = 500;

function toSteps(input: number): number {
  return clamp(Math.floor(input * INPUT_STEPS + 0.5), -MAX_STEPS, MAX_STEPS);
}

/**
 * The training rows, encoded once. Most inputs are one-hot columns that are nearly always zero, and multiplying by
 * them would be most of the work. So the common inputs form a matrix, and the rare ones are listed for each row.
 */
export interface Rows {
  /** The inputs by their new place: the first `commonCount` are the common ones. */
  columns: Int32Array;
  commonCount: number;
  common: Int16Array;
  /** Pairs of a new place and a value; those of row r start at `rareStarts[r]`. */
  rare: Int32Array;
  rareStarts: Uint32Array;
}

type Encode = (row: number, inputs: Float32Array) => void;

function survey(count: number, inputs: Float32Array, encode: Encode): Pick<Rows, 'columns' | 'commonCount'> {
  const surveyed = thinned([...new Array(count).keys()], SURVEYED_ROWS);
  const used = new Uint32Array(inputs.length);
  for (const row of surveyed) {
    encode(row, inputs);
    for (let column = 0; column < inputs.length; column++) if (inputs[column] !== 0) used[column]++;
  }
  const isCommon = (column: number): boolean => column === 0 || used[column] > RARE_SHARE * surveyed.length;
  const common = [...used.keys()].filter(isCommon);
  const rare = [...used.keys()].filter((column) => !isCommon(column));
  return { columns: Int32Array.from([...common, ...rare]), commonCount: common.length };
}

export function encodeRows(count: number, width: number, encode: Encode): Rows {
  const inputs = new Float32Array(width);
  const { columns, commonCount } = survey(count, inputs, encode);
  const common = new Int16Array(count * commonCount);
  const rareStarts = new Uint32Array(count + 1);
  const rare: number[] = [];
  for (let row = 0; row < count; row++) {
    encode(row, inputs);
    for (let at = 0; at < commonCount; at++) common[row * commonCount + at] = toSteps(inputs[columns[at]]);
    for (let at = commonCount; at < width; at++)
      if (inputs[columns[at]] !== 0) rare.push(at, toSteps(inputs[columns[at]]));
    rareStarts[row + 1] = rare.length;
  }
  return { columns, commonCount, common, rareStarts, rare: Int32Array.from(rare) };
}

/** Writes the common inputs of some rows, one row after another. */
export function fillCommon({ common, commonCount }: Rows, rows: ArrayLike<number>, into: Float32Array): void {
  for (let at = 0, to = 0; at < rows.length; at++) {
    const first = rows[at] * commonCount;
    for (let column = 0; column < commonCount; column++) into[to++] = common[first + column] * (1 / INPUT_STEPS);
  }
}

/** Calls `visit` with each rare input of some rows that is not zero: its row's place among them, its own place, its value. */
export function eachRare(
  { rare, rareStarts }: Rows,
  rows: ArrayLike<number>,
  visit: (at: number, place: number, value: number) => void,
): void {
  for (let at = 0; at < rows.length; at++) {
    for (let entry = rareStarts[rows[at]]; entry < rareStarts[rows[at] + 1]; entry += 2) {
      visit(at, rare[entry], rare[entry + 1] / INPUT_STEPS);
    }
  }
}
