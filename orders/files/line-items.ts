import { groupBy } from '../../core/statistics.js';
import type { Field } from './field.js';
import { IdIndex } from './id-index.js';
import { MAX_ROWS_PER_ORDER, tooLarge } from './limits.js';
import { Spool } from './spool.js';
import { quote, type Row, type Table } from './table.js';
import { textOf } from './values/cells.js';

/**
 * Brings the rows of each order together, in two passes and little memory. The first puts aside on disk each row that
 * is apart from its order's first rows; the second fetches them on reaching those.
 */
export class LineItems {
  /** How many rows have each id. It turns negative once they are grouped. */
  private readonly counts = new IdIndex();
  readonly strays = new Spool<Row>();
  /** The id of the last row, if it was one of its order's first rows. */
  private runId: string | undefined;

  constructor(private readonly idField: Field) {}

  /** Says whether the row is its order's first. */
  survey(row: Row): boolean {
    const id = this.idOf(row);
    const count = id === undefined ? 1 : this.counts.add(id, 1);
    if (count > MAX_ROWS_PER_ORDER) {
      const cause = `More than the limit of ${MAX_ROWS_PER_ORDER} rows have the id ${quote(id ?? '')}.`;
      throw tooLarge(`${cause} Check that ${quote(this.idField.name)} is the column that tells orders apart.`);
    }
    this.runId = count === 1 || id === this.runId ? id : undefined;
    if (id !== this.runId) this.strays.add(row, id);
    return count === 1;
  }

  /** Each order's rows, by where its first row stands. A row without an id is a group of its own. */
  async *groups(batches: ReturnType<Table['rows']>): AsyncIterable<Row[][]> {
    let run: Row[] = [];
    let runId: string | undefined;
    for await (const rows of batches) {
      const groups: Row[][] = [];
      for (const row of rows) {
        const id = this.idOf(row);
        if (id === runId && id !== undefined) run.push(row);
        else {
          for (const group of this.withStrays(run, runId)) groups.push(group);
          run = [row];
          runId = id;
        }
      }
      yield groups;
    }
    yield this.withStrays(run, runId);
  }

  private idOf(row: Row): string | undefined {
    return textOf(row.cells[this.idField.index]);
  }

  /** Nothing for a run of adjacent rows that are strays themselves. */
  private withStrays(run: Row[], id: string | undefined): Row[][] {
    if (id === undefined || this.strays.sizeBytes === 0) return run.length === 0 ? [] : [run];
    const count = this.counts.get(id);
    if (count < 0) return [];
    this.counts.add(id, -2 * count);
    // Grouped by id again, since another id may have the same hash.
    return [...groupBy(run.concat(this.strays.under(id)), (row) => this.idOf(row)).values()];
  }
}
