import { BywhenError } from '../core/errors.js';
import type { Field } from '../orders/files/field.js';
import { soleOf } from '../orders/files/forms.js';
import { type FormSettings, settleField } from '../orders/files/settle-field.js';
import type { Table } from '../orders/files/table.js';
import { type Ask, pick } from './questions.js';

export type Forms = Pick<FormSettings, 'dateOrder' | 'decimalMark' | 'dateOnlyColumns'>;

const DATE_ORDERS = [
  { name: 'day-first', hint: '02/03/26 is 2 March 2026' },
  { name: 'month-first', hint: '02/03/26 is February 3, 2026' },
  { name: 'year-first', hint: '26/03/02 is 2026, March 2' },
] as const;
const DECIMAL_MARKS = [
  { name: 'point', hint: '1,234.50' },
  { name: 'comma', hint: '1.234,50' },
] as const;

/** Returns the setting that the user chooses to settle an ambiguity. Any other error is thrown on. */
async function askAbout(error: unknown, ask: Ask | undefined): Promise<Forms> {
  if (!ask || !(error instanceof BywhenError)) throw error;
  const cause = error.message.replace(/ Set "\w+" in the configuration.*/, '');
  if (error.code === 'ambiguous_dates')
    return { dateOrder: (await pick(ask, `${cause} Which is it?`, [...DATE_ORDERS])).name };
  if (error.code !== 'ambiguous_numbers') throw error;
  return { decimalMark: (await pick(ask, `${cause} What comes before the decimals?`, [...DECIMAL_MARKS])).name };
}

/** Settles the forms of surveyed fields, and returns the settings that let a later, smaller file be read the same. */
export async function settleForms(
  table: Table,
  fields: Field[],
  given: FormSettings,
  ask: Ask | undefined,
): Promise<Forms> {
  const settings = { ...given };
  for (const field of fields) {
    try {
      settleField(field, fields, table, settings);
    } catch (error) {
      Object.assign(settings, await askAbout(error, ask));
      settleField(field, fields, table, settings);
    }
  }
  const mark = soleOf(fields.flatMap(({ numbers }) => numbers.shown));
  const dateOnly = fields.filter(({ form }) => form.isDateOnly).map(({ name }) => name);
  return {
    dateOrder: settings.dateOrder ?? soleOf(fields.flatMap(({ times }) => times.shown)),
    decimalMark: settings.decimalMark ?? mark,
    dateOnlyColumns: dateOnly.length > 0 ? dateOnly : undefined,
  };
}
