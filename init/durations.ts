import { BywhenError } from '../core/errors.js';
import { formatInstant } from '../core/instants.js';
import { quote } from '../orders/files/table.js';
import { DURATION_UNITS, type DurationUnit, parseDuration, unitNamed } from '../orders/files/values/durations.js';
import { NAMES } from '../orders/files/vocabulary.js';
import { Column, unusedName } from './column.js';
import { type Ask, pick } from './questions.js';
import { type Candidates, isPlanned, isShipping } from './roles.js';

export function holdsDurations(column: Column): boolean {
  return !column.holdsTimes && column.share((text) => parseDuration(text, 'seconds', column.mark) !== undefined) >= 0.6;
}

/** From the column's name, or from values that all carry one. */
function writtenUnit({ name, examples }: Column): DurationUnit | undefined {
  return unitNamed(name) ?? (examples.every(unitNamed) ? unitNamed(examples[0] ?? '') : undefined);
}

export async function unitOf(column: Column, ask: Ask | undefined): Promise<DurationUnit> {
  const cause = `${quote(column.name)} holds durations, and its name does not say in what.`;
  const unit = writtenUnit(column) ?? (ask && pick(ask, `${cause} Which is it?`, DURATION_UNITS));
  if (unit) return unit;
  throw new BywhenError('unsure_column', 'input', `${cause} Give --duration-unit: ${DURATION_UNITS.join(', ')}.`);
}

/** Columns that may say how long an order took. Only one that plainly means the whole wait is sure. */
export function durationCandidates(columns: Column[]): Candidates {
  const isWholeWait = (column: Column): boolean =>
    column.says(NAMES.wholeWait) && (writtenUnit(column) !== undefined || column.says(/\b(?:time|duration)\b/));
  const all = columns
    .filter((column) => isWholeWait(column) || column.says(NAMES.duration))
    .filter((one) => !isPlanned(one) && !one.says(/\b(?:late|delay\w*|rating|avg|average)\b/) && holdsDurations(one));
  const whole = all.filter(isWholeWait);
  return { sure: whole.length === 1 ? whole[0] : undefined, all };
}

/** The times at which the durations end, as a column with a name that none of `header` has. */
export function endsAfter(placed: Column, durations: Column, unit: DurationUnit, header: string[]): Column {
  const { mark, index, notYet } = durations;
  const ends = durations.values.map(
    (text = '', at) => Number(placed.times[at]) + Number(parseDuration(text, unit, mark)),
  );
  const values = ends.map((atMs) => (Number.isNaN(atMs) ? undefined : formatInstant(atMs)));
  const column = new Column(unusedName(isShipping(durations) ? 'shipped at' : 'delivered at', header), index, values);
  column.notYet = notYet;
  return column.readTimes();
}
