import type { Row } from './table.js';

/**
 * Tells rows that have lost or gained a cell from a writer's habits: some leave out the empty cells at a row's end,
 * and some end each row with a delimiter. It is shown every row before it judges one.
 */
export class RowWidths {
  private readonly namedWidth: number;
  private readonly counts = { all: 0, short: 0, long: 0, endingEmpty: 0 };

  constructor(private readonly header: string[]) {
    this.namedWidth = header.findLastIndex(Boolean) + 1;
  }

  survey({ cells }: Row): void {
    this.counts.all++;
    if (cells.length < this.namedWidth) this.counts.short++;
    else if (cells.length > this.header.length) this.counts.long++;
    else if (cells[this.namedWidth - 1] === '') this.counts.endingEmpty++;
  }

  /** Whether short rows are taken to end in empty cells. */
  get padsShortRows(): boolean {
    const { all, short, endingEmpty } = this.counts;
    return endingEmpty === 0 && (short >= 3 || short > all / 10);
  }

  faultOf({ cells, fault }: Row): string | undefined {
    if (fault) return fault;
    if (cells.length < this.namedWidth) return this.padsShortRows ? undefined : 'fewer cells than the header';
    if (cells.length <= this.header.length) return undefined;
    const isHabit = this.counts.long > this.counts.all / 2;
    const isPadding = cells.slice(this.header.length).every((cell) => String(cell).trim() === '');
    return isHabit && isPadding ? undefined : 'more cells than the header';
  }
}
