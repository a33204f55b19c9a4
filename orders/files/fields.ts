import { Zone } from '../../core/zone.js';
import type { FeatureKind } from '../order.js';
import { storedKinds } from '../schema.js';
import { findColumn, foldName, missingColumn } from './columns.js';
import { ambiguousNumbers, settleDateOrder, settleDecimalMark } from './forms.js';
import { type FileSchema, OWN_COLUMNS } from './settings.js';
import { type Cell, quote, type Table } from './table.js';
import { quantityOf, textOf, timeOf } from './values/cells.js';
import { type DecimalMark, NumberSurvey, parseNumber } from './values/numbers.js';
import { TimeSurvey } from './values/time-survey.js';
import { parseTime, type TimeForm } from './values/times.js';

const CONTENT_OF = { category: textOf, number: quantityOf, time: timeOf };

/** A column that is read. It is shown all its values, then its form is settled, and then it reads them. */
export class Field {
  readonly numbers = new NumberSurvey();
  readonly times = new TimeSurvey();
  mark: DecimalMark = 'point';
  form: TimeForm = { notation: 'text', order: 'day-first', isDateOnly: false, zone: Zone.named('UTC') };
  private readonly contentOf: (cell: Cell | undefined) => Cell | undefined;

  constructor(
    readonly name: string,
    readonly index: number,
    readonly kind: FeatureKind,
  ) {
    this.contentOf = CONTENT_OF[kind];
  }

  /** Undefined for an empty cell. */
  content(cells: Cell[]): Cell | undefined {
    return this.contentOf(cells[this.index]);
  }

  survey(cells: Cell[], place: () => string): void {
    const content = this.kind === 'category' ? undefined : this.content(cells);
    if (content === undefined) return;
    if (this.kind === 'number') this.numbers.add(content, place);
    else this.times.add(String(content), place);
  }

  /** Undefined if the content is not of this column's form. */
  parse(content: Cell, placedAtMs?: number): Cell | undefined {
    if (this.kind === 'category') return content;
    if (this.kind === 'time') return parseTime(String(content), this.form, placedAtMs);
    return typeof content === 'number' ? content : parseNumber(content, this.mark);
  }
}

export interface OrderFields {
  id: Field;
  placedAt: Field;
  deliveredAt?: Field;
  cancelledAt?: Field;
  status?: Field;
  ownStatus?: Field;
  features: Field[];
  milestones: { event: string; field: Field }[];
}

export interface EventFields {
  id: Field;
  event: Field;
  at: Field;
  place?: Field;
}

export function configuredColumns(schema: FileSchema): string[] {
  return [...Object.values(schema.columns), ...Object.keys(storedKinds(schema)), ...Object.values(schema.milestones)];
}

function findField(table: Table, name: string, kind: FeatureKind): Field | undefined {
  const index = findColumn(table, name);
  return index === undefined ? undefined : new Field(name, index, kind);
}

export function findEventFields(table: Table, { eventColumns }: FileSchema): EventFields {
  const need = (key: keyof EventFields, kind: FeatureKind): Field => {
    const name = eventColumns[key] ?? key;
    const field = findField(table, name, kind);
    if (field) return field;
    const remedy = `Name the right one as "eventColumns.${key}" in the configuration.`;
    throw missingColumn(table, name, remedy, Object.values(eventColumns));
  };
  return {
    id: need('id', 'category'),
    event: need('event', 'category'),
    at: need('at', 'time'),
    place: eventColumns.place === undefined ? findField(table, 'place', 'category') : need('place', 'category'),
  };
}

/** Finds the configured columns in the header. Without `needsOutcomes`, those unknown at placement may be absent. */
export function findFields(table: Table, schema: FileSchema, needsOutcomes: boolean): OrderFields {
  const find = (name: string, kind: FeatureKind): Field | undefined => findField(table, name, kind);
  const need = (name: string, kind: FeatureKind, setting: string): Field => {
    const field = find(name, kind);
    if (field) return field;
    const remedy = `Correct "${setting}" in the configuration, or write a new one with "bywhen init FILE".`;
    throw missingColumn(table, name, remedy, configuredColumns(schema));
  };
  const outcome = (key: 'deliveredAt' | 'cancelledAt' | 'status', kind: FeatureKind): Field | undefined => {
    const name = schema.columns[key];
    if (name === undefined) return undefined;
    return needsOutcomes ? need(name, kind, `columns.${key}`) : find(name, kind);
  };
  return {
    id: need(schema.columns.id, 'category', 'columns.id'),
    placedAt: need(schema.columns.placedAt, 'time', 'columns.placedAt'),
    deliveredAt: outcome('deliveredAt', 'time'),
    cancelledAt: outcome('cancelledAt', 'time') ?? find(OWN_COLUMNS.cancelledAt, 'time'),
    status: outcome('status', 'category'),
    ownStatus: find(OWN_COLUMNS.status, 'category'),
    features: Object.entries(storedKinds(schema)).flatMap(([name, kind]) => {
      if (Object.hasOwn(schema.features, name)) return need(name, kind, 'features');
      return needsOutcomes ? need(name, kind, 'deadline') : (find(name, kind) ?? []);
    }),
    milestones: Object.entries(schema.milestones).flatMap(([event, name]) => {
      const field = needsOutcomes ? need(name, 'time', 'milestones') : find(name, 'time');
      return field ? { event, field } : [];
    }),
  };
}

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
