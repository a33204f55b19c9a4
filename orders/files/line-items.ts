import type { Field } from './field.js';
import { IdIndex } from './id-index.js';
import { MAX_ROWS_PER_ORDER, tooLarge } from './limits.js';
import { Spool } from './spool.js';
import { type Cell, quote, type Row } from './table.js';
import { textOf } from './values/cells.js';

const NO_MORE = -1;
const GROUPED = -2;

/** A row that stands apart from its order's first, after the position of the one before it. */
type Stray = [previous: number, line: number, cells: Cell[], fault: string | null];

/**
 * Brings the rows of each order together, in two passes and little memory. The first puts aside on disk each row that
 * is apart from its order's first rows; the second fetches them on reaching those.
 */
export class LineItems {
  /** For each id, the position of its last stray. */
  private readonly index = new IdIndex();
  private readonly strays = new Spool<Stray>();
  private surveyed: { id: string | undefined; isApart: boolean } = { id: undefined, isApart: false };

  constructor(private readonly idField: Field) {}

  /** Says whether the row is its order's first. */
  survey(row: Row): boolean {
    const id = this.idOf(row);
    const startsRun = id !== this.surveyed.id;
    if (startsRun) this.surveyed = { id, isApart: id !== undefined && !this.index.add(id, NO_MORE) };
    if (id === undefined || !this.surveyed.isApart) return startsRun;
    this.index.set(id, this.strays.add([this.index.get(id) ?? NO_MORE, row.line, row.cells, row.fault ?? null]));
    return false;
  }

  /** Each order's rows, by where its first row stands. A row without an id is a group of its own. */
  async *groups(batches: AsyncIterable<Row[]> | Iterable<Row[]>): AsyncIterable<Row[][]> {
    let run: Row[] = [];
    let runId: string | undefined;
    for await (const rows of batches) {
      const groups: Row[][] = [];
      for (const row of rows) {
        const id = this.idOf(row);
        if (id === runId && id !== undefined) {
          this.extend(run, row);
          continue;
        }
        this.complete(run, runId, groups);
        run = [row];
        runId = id;
      }
      yield groups;
    }
    const last: Row[][] = [];
    this.complete(run, runId, last);
    yield last;
  }

  close(): void {
    this.strays.close();
  }

  private idOf(row: Row): string | undefined {
    return textOf(row.cells[this.idField.index]);
  }

  private extend(rows: Row[], row: Row): void {
    if (rows.push(row) <= MAX_ROWS_PER_ORDER) return;
    const cause = `More than the limit of ${MAX_ROWS_PER_ORDER} rows have the id ${quote(this.idOf(row) ?? '')}.`;
    throw tooLarge(`${cause} Check that ${quote(this.idField.name)} is the column that tells orders apart.`);
  }

  /** Adds a run of adjacent rows to `groups` with its strays, unless it is itself a run of strays. */
  private complete(run: Row[], id: string | undefined, groups: Row[][]): void {
    const last = id === undefined || this.strays.isEmpty ? NO_MORE : (this.index.get(id) ?? NO_MORE);
    if (last === GROUPED || run.length === 0) return;
    if (id === undefined || last === NO_MORE) {
      groups.push(run);
      return;
    }
    this.index.set(id, GROUPED);
    // Grouped by id again, since another id may have the same hash.
    const byId = new Map<string | undefined, Row[]>([[id, run]]);
    for (const row of this.straysUpTo(last)) {
      const rows = byId.get(this.idOf(row)) ?? [];
      this.extend(rows, row);
      byId.set(this.idOf(row), rows);
    }
    groups.push(...byId.values());
  }

  private straysUpTo(last: number): Row[] {
    const rows: Row[] = [];
    for (let position = last; position !== NO_MORE; ) {
      const [previous, line, cells, fault] = this.strays.read(position);
      this.extend(rows, { line, cells, fault: fault ?? undefined });
      position = previous;
    }
    return rows.reverse();
  }
}
