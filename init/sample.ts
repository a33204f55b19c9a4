import type { Cell, Table } from '../orders/files/table.js';

/** Enough to tell what a column is. Its form is decided later, on all the rows. */
const MAX_SAMPLED_CELLS = 600_000;
const MIN_SAMPLED_ROWS = 500;
/** Rows are kept in runs, so that an order's line items stay together. */
const RUN_ROWS = 50;

/** All of a small table's rows, or runs of rows spread evenly over a large one, with its end, where open orders are. */
export async function sampleRows(table: Table): Promise<Cell[][]> {
  const maxRuns = Math.max(MIN_SAMPLED_ROWS, MAX_SAMPLED_CELLS / table.header.length) / RUN_ROWS;
  let runs: Cell[][][] = [];
  let run: Cell[][] = [];
  let runCount = 0;
  let stride = 1;
  for await (const rows of table.rows()) {
    for (const { cells, fault } of rows) {
      if (fault || run.push(cells) < RUN_ROWS) continue;
      if (runCount++ % stride === 0) runs.push(run);
      run = [];
      if (runs.length <= maxRuns) continue;
      runs = runs.filter((_, index) => index % 2 === 0);
      stride *= 2;
    }
  }
  return [...runs.flat(), ...run];
}
