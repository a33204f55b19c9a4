import { BywhenError } from '../../core/errors.js';
import type { Field } from '../../orders/files/field.js';
import type { ReadListener } from '../../orders/files/read-table.js';
import { Spool } from '../../orders/files/spool.js';
import { quote, type Table } from '../../orders/files/table.js';
import { textOf } from '../../orders/files/values/cells.js';
import { type CsvRow, writeCsv } from '../../orders/files/write-csv.js';
import { formatCount, tell } from '../terminal.js';

const EXAMPLES_PER_CAUSE = 5;
const REJECT_COLUMNS = ['bywhen_line', 'bywhen_column', 'bywhen_value', 'bywhen_cause'];

export interface RowCounts {
  rows: number;
  badRows: number;
  /** Orders whose lines ended in different ways, or at different times. */
  splitOrders?: number;
}

/** The rows that are bad in one way. `value` is what they hold, for as long as all hold the same. */
interface Cause {
  count: number;
  field: Field | undefined;
  value: string | undefined;
}

/** Allowing more bad rows is no remedy where it would lose every order, or every order of one kind. */
function remedyFor([name, { count, field, value = '' }]: [string, Cause], badShare: number): string {
  if (field && field.kind !== 'category' && count > 1 && /^\p{L}\D*$/u.test(value) && field.readCount > 0) {
    return `If ${quote(value)} in ${quote(field.name)} means "not yet", list it under "notYet", or give it as --not-yet.`;
  }
  if (field && field.readCount < count / 10) {
    const ofTime = ' A duration, or a date in several columns, goes under "computedColumns".';
    const remedy = `Check that it is the right one.${field.kind === 'time' ? ofTime : ''}`;
    return `Next to nothing in that column can be read (${name}). ${remedy}`;
  }
  const otherwise = badShare > 0.9 ? '' : ', or raise --max-bad-share';
  return `Correct the file or the configuration (most often, ${name})${otherwise}.`;
}

/**
 * Passes on what `read` finds in a table, and keeps `counts`. It reports the bad rows on standard error, and writes
 * them to `rejects`. If their share is over `maxShare` it throws after the last batch, so commit nothing before the end.
 */
export async function* withoutBadRows<Item>(
  table: Table,
  { maxShare, rejects, counts }: { maxShare: number; rejects: string | undefined; counts: RowCounts },
  read: (listener: ReadListener) => AsyncIterable<Item[]>,
): AsyncIterable<Item[]> {
  const byCause = new Map<string, Cause>();
  const kept = new Spool<CsvRow>();
  const badShare = (): number => counts.badRows && counts.badRows / counts.rows;
  let skippedCount = 0;
  const listener: ReadListener = {
    surveyed(rowCount, notes): void {
      counts.rows = rowCount;
      for (const note of notes) tell(`note: ${note}`);
    },
    skipped({ line, cells }): void {
      counts.rows--;
      if (skippedCount++ >= EXAMPLES_PER_CAUSE) return;
      tell(`note: ${table.name}, ${table.unit} ${line} is not an order: ${quote(cells.join(' ').trim())}`);
    },
    rejected({ row, cause, field }): void {
      const key = field ? `${field.name}: ${cause}` : cause;
      const value = field ? String(row.cells[field.index] ?? '') : row.text;
      const seen = byCause.get(key) ?? { count: 0, field, value };
      byCause.set(key, seen);
      if (seen.value !== value) seen.value = undefined;
      counts.badRows++;
      if (seen.count++ < EXAMPLES_PER_CAUSE) {
        const place = `${table.name}, ${table.unit} ${row.line}${field ? `, column ${field.name}` : ''}`;
        tell(`bad row: ${place}: ${quote(value ?? row.cells.join(','))}: ${cause}`);
      }
      if (rejects === undefined) return;
      const cells = row.cells.map((cell) => (typeof cell === 'number' ? cell : (textOf(cell) ?? null)));
      const padding = table.header.slice(cells.length).map(() => null);
      kept.add([row.line, field?.name ?? null, value ?? null, cause, ...cells, ...padding]);
    },
    finished(splitOrders, warnings): void {
      counts.splitOrders = splitOrders;
      for (const warning of warnings) tell(`warning: ${warning}`);
    },
  };
  try {
    // Once the file is sure to be refused, the rest is read only to report on it.
    for await (const batch of read(listener)) if (badShare() <= maxShare) yield batch;
    if (rejects !== undefined) await writeCsv(rejects, [...REJECT_COLUMNS, ...table.header], kept.all());
  } finally {
    kept.close();
  }
  if (counts.badRows === 0) return;
  const tally = `${formatCount(counts.badRows)} of ${formatCount(counts.rows)} rows in ${table.name}`;
  const causes = [...byCause].sort((one, other) => other[1].count - one[1].count);
  tell(`Bad rows: ${tally}. ${rejects ? `They are in ${rejects}.` : '--rejects FILE keeps them all.'}`);
  for (const [cause, { count }] of causes) tell(`${formatCount(count).padStart(9)}  ${cause}`);
  if (badShare() <= maxShare) return;
  const share = Number(badShare().toPrecision(2));
  const cause = `${tally} are bad, a share of ${share} where ${maxShare} is allowed, so none of it is used.`;
  throw new BywhenError('too_many_bad_rows', 'input', `${cause} ${remedyFor(causes[0], badShare())}`);
}
