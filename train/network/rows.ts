import { thinned } from '../../core/statistics.js';

/** Inputs lie well within ±8, and are kept in 16 bits as multiples of 1/4096. */
const INPUT_STEPS = 4096;
/** An input that is zero on all but this share of the rows is rare. So many rows are looked at to tell. */
const RARE_SHARE = 0.08;
const SURVEYED_ROWS = 500;

function toSteps(input: number): number {
  return Math.min(Math.max(Math.floor(input * INPUT_STEPS + 0.5), -32_767), 32_767);
}

/**
 * The training rows, encoded once. Most inputs are one-hot columns that are nearly always zero, and multiplying by
 * them would be most of the work. So the common inputs form a matrix, and the rare ones are listed for each row.
 */
export class Rows {
  /** The inputs by their new place: the first `commonCount` are the common ones. */
  readonly columns: Int32Array;
  readonly commonCount: number;
  private readonly common: Int16Array;
  /** Pairs of a new place and a value; those of row r start at `rareStarts[r]`. */
  private readonly rare: Int32Array;
  private readonly rareStarts: Uint32Array;

  constructor(count: number, width: number, encode: (row: number, inputs: Float32Array) => void) {
    const inputs = new Float32Array(width);
    const surveyed = thinned([...new Array(count).keys()], SURVEYED_ROWS);
    const used = new Uint32Array(width);
    for (const row of surveyed) {
      encode(row, inputs);
      for (let column = 0; column < width; column++) if (inputs[column] !== 0) used[column]++;
    }
    const isCommon = (column: number): boolean => column === 0 || used[column] > RARE_SHARE * surveyed.length;
    const common = [...used.keys()].filter(isCommon);
    const columns = Int32Array.from([...common, ...[...used.keys()].filter((column) => !isCommon(column))]);
    this.columns = columns;
    this.commonCount = common.length;
    this.common = new Int16Array(count * common.length);
    this.rareStarts = new Uint32Array(count + 1);
    const rare: number[] = [];
    for (let row = 0; row < count; row++) {
      encode(row, inputs);
      const first = row * common.length;
      for (let at = 0; at < common.length; at++) this.common[first + at] = toSteps(inputs[columns[at]]);
      for (let at = common.length; at < width; at++) {
        if (inputs[columns[at]] !== 0) rare.push(at, toSteps(inputs[columns[at]]));
      }
      this.rareStarts[row + 1] = rare.length;
    }
    this.rare = Int32Array.from(rare);
  }

  /** Writes the common inputs of the rows, one row after another. */
  fill(rows: number[], into: Float32Array): void {
    const { common, commonCount } = this;
    for (let at = 0, to = 0; at < rows.length; at++) {
      const first = rows[at] * commonCount;
      for (let column = 0; column < commonCount; column++) into[to++] = common[first + column] / INPUT_STEPS;
    }
  }

  /** Calls `visit` with each rare input of the rows that is not zero: its row's place among them, its own place, its value. */
  eachRare(rows: number[], visit: (at: number, place: number, value: number) => void): void {
    const { rare, rareStarts } = this;
    for (let at = 0; at < rows.length; at++) {
      for (let entry = rareStarts[rows[at]]; entry < rareStarts[rows[at] + 1]; entry += 2) {
        visit(at, rare[entry], rare[entry + 1] / INPUT_STEPS);
      }
    }
  }
}
