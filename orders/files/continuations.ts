import type { Cell, Row } from './table.js';
import { textOf } from './values/cells.js';

/** So many later rows must lack an outcome before that is taken for the writer's habit, and not for lines still open. */
const HABIT_ROWS = 10;

/** Runs on every cell. No marker for an empty one is longer than 6 characters. */
function isFilled(cell: Cell | undefined): boolean {
  return cell !== '' && ((typeof cell === 'string' && cell.length > 6) || textOf(cell) !== undefined);
}

/**
 * Tells a row that only continues an order from a line that is still open. Both lack a delivery, but the first also
 * leaves the order's own columns empty. It is shown every row before it judges one.
 */
export class Continuations {
  private readonly firsts: { rows: number; filled: number[] };
  private readonly laters: { rows: number; filled: number[] };
  private own: number[] | undefined;

  /** `progress` are the columns that fill up as a line goes on its way. */
  constructor(
    width: number,
    private readonly placedAt: number,
    private readonly progress: number[],
  ) {
    this.firsts = { rows: 0, filled: Array(width).fill(0) };
    this.laters = { rows: 0, filled: Array(width).fill(0) };
  }

  survey({ cells }: Row, isFirst: boolean): void {
    if (isFirst && !isFilled(cells[this.placedAt])) return;
    const tally = isFirst ? this.firsts : this.laters;
    tally.rows++;
    for (let index = 0; index < tally.filled.length; index++) if (isFilled(cells[index])) tally.filled[index]++;
  }

  continues(row: Row, above: Row): boolean {
    this.own ??= [...this.firsts.filled.keys()].filter((index) => this.isOwn(index));
    return this.own.some((index) => !isFilled(row.cells[index]) && isFilled(above.cells[index]));
  }

  /** A column that every order's first row fills, or that most of them do and no later row. */
  private isOwn(index: number): boolean {
    const { firsts, laters } = this;
    const isFirstOnly = laters.filled[index] === 0 && firsts.filled[index] >= firsts.rows / 2;
    if (this.progress.includes(index)) return isFirstOnly && laters.rows >= HABIT_ROWS;
    return isFirstOnly || firsts.filled[index] === firsts.rows;
  }
}
