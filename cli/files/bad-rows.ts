import { BywhenError } from '../../core/errors.js';
import type { Field } from '../../orders/files/field.js';
import type { ReadListener } from '../../orders/files/read-table.js';
import type { Problem } from '../../orders/files/row-reader.js';
import { Spool } from '../../orders/files/spool.js';
import { quote, type Row, type Table } from '../../orders/files/table.js';
import { textOf } from '../../orders/files/values/cells.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import { formatCount, tell } from '../terminal.js';

const EXAMPLES_PER_CAUSE = 5;
const REJECT_COLUMNS = ['bywhen_line', 'bywhen_column', 'bywhen_value', 'bywhen_cause'];

/** The rows that are bad in one way. `value` is what they hold, for as long as all hold the same. */
interface Cause {
  count: number;
  field: Field | undefined;
  value: string | undefined;
}

/** Reports a file's bad rows, keeps them if asked to, and judges whether they are too many. */
export class BadRows implements ReadListener {
  rowCount = 0;
  count = 0;
  splitOrders = 0;
  private skippedCount = 0;
  private readonly byCause = new Map<string, Cause>();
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
    const value = field ? String(row.cells[field.index] ?? '') : row.text;
    const seen = this.byCause.get(key) ?? { count: 0, field, value };
    this.byCause.set(key, seen);
    if (seen.value !== value) seen.value = undefined;
    this.count++;
    if (seen.count++ < EXAMPLES_PER_CAUSE) {
      const place = `${this.table.name}, ${this.table.unit} ${row.line}${field ? `, column ${field.name}` : ''}`;
      tell(`bad row: ${place}: ${quote(value ?? row.cells.join(','))}: ${cause}`);
    }
    if (this.rejectsPath === undefined) return;
    const cells = row.cells.map((cell) => (typeof cell === 'number' ? cell : (textOf(cell) ?? null)));
    const padding = this.table.header.slice(cells.length).map(() => null);
    this.kept.add([row.line, field?.name ?? null, value ?? null, cause, ...cells, ...padding]);
  }

  finished(splitOrders: number, warnings: string[]): void {
    this.splitOrders = splitOrders;
    for (const warning of warnings) tell(`warning: ${warning}`);
  }

  /** Call once every row is read. Throws if too many were bad. */
  async conclude(): Promise<void> {
    const { table, rejectsPath } = this;
    if (rejectsPath !== undefined) await writeCsv(rejectsPath, [...REJECT_COLUMNS, ...table.header], this.kept.all());
    if (this.count === 0) return;
    const tally = `${formatCount(this.count)} of ${formatCount(this.rowCount)} rows in ${table.name}`;
    const causes = [...this.byCause].sort((one, other) => other[1].count - one[1].count);
    tell(`Bad rows: ${tally}. ${rejectsPath ? `They are in ${rejectsPath}.` : '--rejects FILE keeps them all.'}`);
    for (const [cause, { count }] of causes) tell(`${formatCount(count).padStart(9)}  ${cause}`);
    if (!this.areTooMany) return;
    const share = Number((this.count / this.rowCount).toPrecision(2));
    const cause = `${tally} are bad, a share of ${share} where ${this.maxShare} is allowed, so none of it is used.`;
    throw new BywhenError('too_many_bad_rows', 'input', `${cause} ${this.remedyFor(...causes[0])}`);
  }

  close(): void {
    this.kept.close();
  }

  /** Allowing more bad rows is no remedy where it would lose every order, or every order of one kind. */
  private remedyFor(name: string, { count, field, value = '' }: Cause): string {
    if (field && field.kind !== 'category' && count > 1 && /^\p{L}\D*$/u.test(value) && field.readCount > 0) {
      return `If ${quote(value)} in ${quote(field.name)} means "not yet", list it under "notYet", or give it as --not-yet.`;
    }
    if (field && field.readCount < count / 10) {
      const otherwise =
        field.kind === 'time' ? ' A duration, or a date in several columns, goes under "computedColumns".' : '';
      return `Next to nothing in that column can be read (${name}). Check that it is the right one.${otherwise}`;
    }
    const otherwise = this.count > this.rowCount * 0.9 ? '' : ', or raise --max-bad-share';
    return `Correct the file or the configuration (most often, ${name})${otherwise}.`;
  }
}
