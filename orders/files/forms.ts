import { BywhenError } from '../../core/errors.js';
import { quote } from './table.js';
import type { DecimalMark, NumberSurvey } from './values/numbers.js';
import type { TimeSurvey } from './values/time-survey.js';
import type { DateOrder } from './values/times.js';

/** What speaks for one form, besides the column's own values. */
export interface Clues<Form> {
  setting: Form | undefined;
  /** The forms that the file's other columns show. */
  elsewhere: Form[];
}

const SET_ORDER = 'Set "dateOrder" in the configuration, or --date-order, to day-first or month-first';
const SET_MARK = 'Set "decimalMark" in the configuration, or --decimal-mark, to point or comma';

export function soleOf<Form>(forms: Form[]): Form | undefined {
  return new Set(forms).size === 1 ? forms[0] : undefined;
}

function checkNotSwapped(column: string, survey: TimeSurvey, setting: DateOrder | undefined): void {
  if (survey.looksSwapped === 'no' || (survey.looksSwapped === 'perhaps' && setting)) return;
  const { ordered, unordered } = survey.firsts;
  const cause = `Column ${quote(column)} has mixed date forms: ${ordered} up to the 12th of a month, and ${unordered} after it.`;
  const remedy = 'A spreadsheet leaves this when it has swapped day and month, so export the file again without one.';
  const otherwise =
    survey.looksSwapped === 'perhaps' ? ` Are the dates right? ${SET_ORDER}.` : ' No "dateOrder" can mend it.';
  throw new BywhenError('mixed_dates', 'input', `${cause} ${remedy}${otherwise}`);
}

function checkYearsAreYears(column: string, survey: TimeSurvey, setting: DateOrder | undefined): void {
  if (survey.hasYearsForDays === 'no' || (survey.hasYearsForDays === 'perhaps' && setting === 'year-first')) return;
  const { ordered, unordered } = survey.firsts;
  const cause = `Column ${quote(column)} has dates whose day looks like their year: ${ordered}${unordered ? `, beside ${unordered}` : ''}.`;
  const remedy =
    'A spreadsheet leaves this when it has read dates as year, month, day, so export the file again without one.';
  const otherwise =
    survey.hasYearsForDays === 'perhaps' ? ' If the dates are right, give --date-order year-first.' : '';
  throw new BywhenError('mixed_dates', 'input', `${cause} ${remedy}${otherwise}`);
}

function checkSetting(column: string, survey: TimeSurvey, setting: DateOrder): void {
  const shown = soleOf(survey.shown);
  if (shown === undefined || shown === setting || (setting === 'year-first' && survey.fitsYearFirst)) return;
  const cause = `Column ${quote(column)} has ${shown} dates such as ${survey.examples[shown]}, but "dateOrder" is ${setting}.`;
  throw new BywhenError('mixed_dates', 'input', `${cause} Correct the file, or give --date-order ${shown}.`);
}

/** The order of day and month for a whole column; undefined if none of its values depends on one. */
export function settleDateOrder(column: string, survey: TimeSurvey, clues: Clues<DateOrder>): DateOrder | undefined {
  checkYearsAreYears(column, survey, clues.setting);
  checkNotSwapped(column, survey, clues.setting);
  if (clues.setting) {
    checkSetting(column, survey, clues.setting);
    return clues.setting;
  }
  if (survey.mayBeYearFirst) {
    const cause = `Column ${quote(column)} has ambiguous dates: in ${survey.firsts.unordered} the year may be first or last.`;
    throw new BywhenError('ambiguous_dates', 'input', `${cause} ${SET_ORDER}, or to year-first.`);
  }
  if (survey.shown.length > 1) {
    const { 'day-first': dayFirst, 'month-first': monthFirst } = survey.examples;
    const cause = `Column ${quote(column)} has mixed date orders: ${dayFirst} is day-first and ${monthFirst} is month-first.`;
    const remedy = `Export it again in one order. Or are a few dates wrong? ${SET_ORDER}, and those are bad rows.`;
    throw new BywhenError('mixed_dates', 'input', `${cause} ${remedy}`);
  }
  const order = survey.shown[0] ?? soleOf(clues.elsewhere);
  if (order || !survey.ambiguous) return order;
  const cause = `Column ${quote(column)} has ambiguous dates: ${survey.ambiguous} may be day-first or month-first.`;
  throw new BywhenError('ambiguous_dates', 'input', `${cause} ${SET_ORDER}.`);
}

/**
 * The decimal mark for a whole column; undefined if nothing tells it and `1.234` may be either. What the column shows
 * beats the setting, so that an export, which has points, can be read under any configuration.
 */
export function settleDecimalMark(
  column: string,
  survey: NumberSurvey,
  clues: Clues<DecimalMark>,
): DecimalMark | undefined {
  if (survey.shown.length === 1) return survey.shown[0];
  if (clues.setting) return clues.setting;
  if (survey.shown.length === 0) return soleOf(clues.elsewhere) ?? (survey.ambiguous ? undefined : 'point');
  const { point, comma } = survey.counts;
  // A few typing mistakes are bad rows, and no reason to refuse the file.
  if (Math.min(point, comma) <= (point + comma) / 20) return point > comma ? 'point' : 'comma';
  const cause = `Column ${quote(column)} has mixed decimal marks: ${survey.examples.point} and ${survey.examples.comma}.`;
  throw new BywhenError(
    'mixed_numbers',
    'input',
    `${cause} Export it again with one. Or are a few wrong? ${SET_MARK}.`,
  );
}

export function ambiguousNumbers(column: string, survey: NumberSurvey): BywhenError {
  const cause = `Column ${quote(column)} has ambiguous numbers: ${survey.ambiguous} may have decimals or thousands.`;
  return new BywhenError('ambiguous_numbers', 'input', `${cause} ${SET_MARK}.`);
}
