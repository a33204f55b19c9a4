const BLOCK_ROWS = 1024;

interface Block {
  starts: Uint32Array;
  columns: Uint16Array | Uint32Array;
  values: Float32Array;
}

/** A batch of inputs both ways round: `byRow` for the forward pass, and its transpose for the backward one. */
export interface Batch {
  byRow: Float32Array;
  byColumn: Float32Array;
}

/** The training rows, encoded once and kept without their zeros: a million would not fit in memory as a matrix. */
export class SparseRows {
  private readonly blocks: Block[] = [];

  constructor(
    count: number,
    readonly width: number,
    encode: (row: number, inputs: Float32Array) => void,
  ) {
    const inputs = new Float32Array(width);
    const columns = new (width <= 2 ** 16 ? Uint16Array : Uint32Array)(BLOCK_ROWS * width);
    const values = new Float32Array(BLOCK_ROWS * width);
    for (let first = 0; first < count; first += BLOCK_ROWS) {
      const starts = new Uint32Array(BLOCK_ROWS + 1);
      let filled = 0;
      for (let row = first; row < Math.min(first + BLOCK_ROWS, count); row++) {
        encode(row, inputs);
        for (let column = 0; column < width; column++) {
          if (inputs[column] === 0) continue;
          columns[filled] = column;
          values[filled++] = inputs[column];
        }
        starts[row - first + 1] = filled;
      }
      this.blocks.push({ starts, columns: columns.slice(0, filled), values: values.slice(0, filled) });
    }
  }

  fill(rows: number[], { byRow, byColumn }: Batch): void {
    byRow.fill(0);
    byColumn.fill(0);
    for (let at = 0; at < rows.length; at++) {
      const { starts, columns, values } = this.blocks[Math.floor(rows[at] / BLOCK_ROWS)];
      const row = rows[at] % BLOCK_ROWS;
      for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
        byRow[at * this.width + columns[entry]] = values[entry];
        byColumn[columns[entry] * rows.length + at] = values[entry];
      }
    }
  }
}
