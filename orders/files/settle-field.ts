import { Zone } from '../../core/zone.js';
import { foldName } from './columns.js';
import type { Field } from './field.js';
import { ambiguousNumbers, settleDateOrder, settleDecimalMark } from './forms.js';
import type { FileSchema } from './settings.js';
import { quote, type Table } from './table.js';

export type FormSettings = Pick<
  FileSchema,
  'timeZone' | 'inputTimeZone' | 'dateOrder' | 'decimalMark' | 'dateOnlyColumns'
>;

/** Settles a surveyed field's form, with `others` of its file as clues. Returns what the user should be told. */
export function settleField(field: Field, others: Field[], table: Table, settings: FormSettings): string | undefined {
  if (field.kind === 'time') return settleTimes(field, others, settings);
  const elsewhere = others.flatMap(({ numbers }) => numbers.shown);
  const mark = settleDecimalMark(field.name, field.numbers, { setting: settings.decimalMark, elsewhere });
  if (!mark && !table.expectsDecimalPoint) throw ambiguousNumbers(field.name, field.numbers);
  field.mark = mark ?? 'point';
  if (mark) return undefined;
  const assumed = `In ${quote(field.name)}, ${field.numbers.ambiguous} is read as if decimals follow a point.`;
  return `${assumed} Set "decimalMark" to point or comma to settle it.`;
}

function settleTimes(field: Field, others: Field[], settings: FormSettings): string | undefined {
  const elsewhere = others.flatMap(({ times }) => times.shown);
  const isListed = settings.dateOnlyColumns?.some((name) => foldName(name) === foldName(field.name));
  const isInferred = settings.dateOnlyColumns === undefined && field.times.isAllMidnight;
  field.form = {
    notation: field.times.notation,
    order: settleDateOrder(field.name, field.times, { setting: settings.dateOrder, elsewhere }) ?? 'day-first',
    isDateOnly: isListed || isInferred || (field.times.notation === 'serial' && field.times.isAllMidnight),
    zone: Zone.named(settings.inputTimeZone ?? settings.timeZone),
  };
  if (!isInferred || field.form.notation === 'serial') return undefined;
  return `Every time in ${quote(field.name)} is midnight, so each is read as its whole day (see "dateOnlyColumns").`;
}
