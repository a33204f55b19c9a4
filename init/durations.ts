import { formatInstant } from '../core/instants.js';
import { type DurationUnit, parseDuration, unitNamed } from '../orders/files/values/durations.js';
import { NAMES } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import { Column, unusedName } from './column.js';
import { type Candidates, isPlanned, isShipping } from './roles.js';

function spanMsOf(text: string, unit: DurationUnit): number | undefined {
  return parseDuration(text, unit, 'point') ?? parseDuration(text, unit, 'comma');
}

export function holdsDurations(column: Column): boolean {
  return !column.holdsTimes && shareOf(column.examples, (text) => spanMsOf(text, 'seconds') !== undefined) >= 0.6;
}

/** From the column's name, or from values that all carry one. */
export function unitOf(column: Column): DurationUnit | undefined {
  const written = column.examples.map(unitNamed);
  return unitNamed(column.name) ?? (written.includes(undefined) ? undefined : written[0]);
}

/** Columns that may say how long an order took. Only one that plainly means the whole wait is sure. */
export function durationCandidates(columns: Column[]): Candidates {
  const isWholeWait = (column: Column): boolean =>
    column.says(NAMES.wholeWait) && (unitOf(column) !== undefined || /\b(?:time|duration)\b/.test(column.words));
  const all = columns.filter(
    (column) =>
      (isWholeWait(column) || column.says(NAMES.duration)) &&
      !isPlanned(column) &&
      !/\b(?:late|delay\w*|rating|avg|average)\b/.test(column.words) &&
      holdsDurations(column),
  );
  const whole = all.filter(isWholeWait);
  return { sure: whole.length === 1 ? whole[0] : undefined, all };
}

/** The times at which the durations end, as a column with a name that none of `header` has. */
export function endsAfter(placed: Column, durations: Column, unit: DurationUnit, header: string[]): Column {
  const values = durations.values.map((text, at) => {
    const atMs = (placed.times[at] ?? Number.NaN) + ((text === undefined ? text : spanMsOf(text, unit)) ?? Number.NaN);
    return Number.isNaN(atMs) ? undefined : formatInstant(atMs);
  });
  const name = unusedName(isShipping(durations) ? 'shipped at' : 'delivered at', header);
  return new Column(name, durations.index, values, {});
}
