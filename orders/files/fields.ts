import { Zone } from '../../core/zone.js';
import type { FeatureKind } from '../order.js';
import { storedKinds } from '../schema.js';
import { findColumn, foldName, missingColumn } from './columns.js';
import { sourcesOf } from './computed-columns.js';
import { DurationField, Field } from './field.js';
import { type FileSchema, OWN_COLUMNS } from './settings.js';
import type { Table } from './table.js';
import { unitNamed } from './values/durations.js';

export interface OrderFields {
  id: Field;
  placedAt: Field;
  deliveredAt?: Field;
  cancelledAt?: Field;
  status?: Field;
  ownStatus?: Field;
  features: Field[];
  milestones: { event: string; field: Field }[];
  /** Set if the table has a row for each event. */
  events?: EventFields;
}

export interface EventFields {
  id: Field;
  event: Field;
  at: Field;
  place?: Field;
}

export function configuredColumns(schema: FileSchema): string[] {
  const { columns, milestones, computedColumns = {} } = schema;
  const sources = Object.values(computedColumns).flatMap(sourcesOf);
  return [...Object.values(columns), ...Object.keys(storedKinds(schema)), ...Object.values(milestones), ...sources];
}

/** Finds configured columns in a table's header. */
class Finder {
  constructor(
    private readonly table: Table,
    private readonly schema: FileSchema,
  ) {}

  find(name: string, kind: FeatureKind): Field | undefined {
    const { notYet, computedColumns, inputTimeZone, timeZone } = this.schema;
    const index = findColumn(this.table, name);
    if (index !== undefined) return new Field(name, index, kind, notYet);
    const recipe = computedColumns && Object.hasOwn(computedColumns, name) ? computedColumns[name] : undefined;
    if (!recipe || !('duration' in recipe)) return undefined;
    const [source, unit] = [findColumn(this.table, recipe.duration), recipe.unit ?? unitNamed(recipe.duration)];
    if (source === undefined || unit === undefined) return undefined;
    return new DurationField(recipe.duration, source, unit, Zone.named(inputTimeZone ?? timeZone), notYet);
  }

  need(name: string, kind: FeatureKind, setting: string, taken = configuredColumns(this.schema)): Field {
    const field = this.find(name, kind);
    if (field) return field;
    const recipe = Object.entries(this.schema.computedColumns ?? {}).find(([computed]) => computed === name)?.[1];
    const source = recipe && sourcesOf(recipe).find((one) => findColumn(this.table, one) === undefined);
    const key = source === undefined ? setting : 'computedColumns';
    const anew = setting.startsWith('eventColumns') ? '' : ', or write a new one with "bywhen init FILE"';
    throw missingColumn(this.table, source ?? name, `Correct "${key}" in the configuration${anew}.`, taken);
  }
}

export function findEventFields(table: Table, schema: FileSchema): EventFields {
  const finder = new Finder(table, schema);
  const names = schema.eventColumns;
  const need = (key: keyof EventFields, kind: FeatureKind): Field =>
    finder.need(names[key] ?? key, kind, `eventColumns.${key}`, Object.values(names));
  return {
    id: need('id', 'category'),
    event: need('event', 'category'),
    at: need('at', 'time'),
    place: names.place === undefined ? finder.find('place', 'category') : need('place', 'category'),
  };
}

/** A table of orders that also has the columns of an events file has a row for each event, unless they are features. */
function hasRowPerEvent(table: Table, schema: FileSchema): boolean {
  const { id, event, at } = schema.eventColumns;
  const others = [schema.columns.deliveredAt, ...Object.keys(storedKinds(schema))].map(foldName);
  return [id, event, at].every((name) => findColumn(table, name) !== undefined && !others.includes(foldName(name)));
}

/** Finds the configured columns in the header. Without `needsOutcomes`, those unknown at placement may be absent. */
export function findFields(table: Table, schema: FileSchema, needsOutcomes: boolean): OrderFields {
  const finder = new Finder(table, schema);
  const { columns } = schema;
  const events = hasRowPerEvent(table, schema) ? findEventFields(table, schema) : undefined;
  const later = (name: string | undefined, kind: FeatureKind, setting: string): Field | undefined => {
    if (name === undefined) return undefined;
    return needsOutcomes ? finder.need(name, kind, setting) : finder.find(name, kind);
  };
  return {
    id: finder.need(columns.id, 'category', 'columns.id'),
    placedAt: finder.need(columns.placedAt, 'time', 'columns.placedAt'),
    // Where rows are events, one of them may say when an order arrived.
    deliveredAt: events
      ? finder.find(columns.deliveredAt, 'time')
      : later(columns.deliveredAt, 'time', 'columns.deliveredAt'),
    cancelledAt:
      later(columns.cancelledAt, 'time', 'columns.cancelledAt') ?? finder.find(OWN_COLUMNS.cancelledAt, 'time'),
    status: later(columns.status, 'category', 'columns.status'),
    ownStatus: finder.find(OWN_COLUMNS.status, 'category'),
    features: Object.entries(storedKinds(schema)).flatMap(([name, kind]) =>
      Object.hasOwn(schema.features, name)
        ? finder.need(name, kind, 'features')
        : (later(name, kind, 'deadline') ?? []),
    ),
    milestones: Object.entries(schema.milestones).flatMap(([event, name]) => {
      const field = later(name, 'time', 'milestones');
      return field ? { event, field } : [];
    }),
    events,
  };
}

export function listFields({ features, milestones, events, ...others }: OrderFields): Field[] {
  const all = [
    ...Object.values(others),
    ...features,
    ...milestones.map(({ field }) => field),
    ...Object.values(events ?? {}),
  ];
  return all.filter((field) => field !== undefined);
}
