import { BywhenError } from '../../core/errors.js';
import type { ReadListener } from '../../orders/files/read-table.js';
import type { Problem } from '../../orders/files/row-reader.js';
import { Spool } from '../../orders/files/spool.js';
import { quote, type Row, type Table } from '../../orders/files/table.js';
import { textOf } from '../../orders/files/values/cells.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import { formatCount, tell } from '../terminal.js';

const EXAMPLES_PER_CAUSE = 5;
const REJECT_COLUMNS = ['bywhen_line', 'bywhen_column', 'bywhen_value', 'bywhen_cause'];

/** Reports a file's bad rows, keeps them if asked to, and judges whether they are too many. */
export class BadRows implements ReadListener {
  rowCount = 0;
  count = 0;
  private skippedCount = 0;
  private readonly byCause = new Map<string, number>();
  private readonly kept = new Spool<CsvRow>();

  constructor(
    private readonly table: Table,
    private readonly maxShare: number,
    private readonly rejectsPath: string | undefined,
  ) {}

  get areTooMany(): boolean {
    return this.count / this.rowCount > this.maxShare;
  }

  surveyed(rowCount: number, notes: string[]): void {
    this.rowCount = rowCount;
    for (const note of notes) tell(`note: ${note}`);
  }

  skipped({ line, cells }: Row): void {
    this.rowCount--;
    if (this.skippedCount++ >= EXAMPLES_PER_CAUSE) return;
    tell(`note: ${this.table.name}, ${this.table.unit} ${line} is not an order: ${quote(cells.join(' ').trim())}`);
  }

  rejected({ row, cause, field }: Problem): void {
    const key = field ? `${field.name}: ${cause}` : cause;
    const seen = this.byCause.get(key) ?? 0;
    this.byCause.set(key, seen + 1);
    this.count++;
    const value = field ? String(row.cells[field.index] ?? '') : row.text;
    if (seen < EXAMPLES_PER_CAUSE) {
      const place = `${this.table.name}, ${this.table.unit} ${row.line}${field ? `, column ${field.name}` : ''}`;
      tell(`bad row: ${place}: ${quote(value ?? row.cells.join(','))}: ${cause}`);
    }
    if (this.rejectsPath === undefined) return;
    const cells = row.cells.map((cell) => (typeof cell === 'number' ? cell : (textOf(cell) ?? null)));
    const padding = this.table.header.slice(cells.length).map(() => null);
    this.kept.add([row.line, field?.name ?? null, value ?? null, cause, ...cells, ...padding]);
  }

  /** Call once every row is read. Throws if too many were bad. */
  async conclude(): Promise<void> {
    const { table, rejectsPath } = this;
    if (rejectsPath !== undefined) await writeCsv(rejectsPath, [...REJECT_COLUMNS, ...table.header], this.kept.all());
    if (this.count === 0) return;
    const tally = `${formatCount(this.count)} of ${formatCount(this.rowCount)} rows in ${table.name}`;
    const causes = [...this.byCause].sort((one, other) => other[1] - one[1]);
    tell(`Bad rows: ${tally}. ${rejectsPath ? `They are in ${rejectsPath}.` : '--rejects FILE keeps them all.'}`);
    for (const [cause, count] of causes) tell(`${formatCount(count).padStart(9)}  ${cause}`);
    if (!this.areTooMany) return;
    const share = Number((this.count / this.rowCount).toPrecision(2));
    const cause = `${tally} are bad, a share of ${share} where ${this.maxShare} is allowed, so none of it is used.`;
    const remedy = `Correct the file or the configuration (most often, ${causes[0][0]}), or raise --max-bad-share.`;
    throw new BywhenError('too_many_bad_rows', 'input', `${cause} ${remedy}`);
  }

  close(): void {
    this.kept.close();
  }
}
