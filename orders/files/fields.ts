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
  /** Only a partial file may lack it. */
  placedAt?: Field;
  deliveredAt?: Field;
  cancelledAt?: Field;
  status?: Field;
  ownStatus?: Field;
  moreToShip?: Field;
  references: Field[];
  /** An export's own column, with one on each line. */
  ownReferences?: Field;
  features: Field[];
  milestones: { event: string; field: Field }[];
  /** Set if the table has a row for each event. */
  events?: EventFields;
}

export interface EventFields {
  /** It may be absent or empty where there is a parcel. */
  id?: Field;
  event: Field;
  at: Field;
  place?: Field;
  parcel?: Field;
  features: Field[];
}

/** Which of the configured columns a table of orders must have. */
export interface Needs {
  /** `placement` lets those be absent that are unknown at placement, and `id` all but the id. */
  columns: 'all' | 'placement' | 'id';
  /** The features that a file of events has, which the orders then need not. */
  fromEvents?: string[];
}

export function configuredColumns(schema: FileSchema): string[] {
  const { columns, milestones, computedColumns = {} } = schema;
  const sources = Object.values(computedColumns).flatMap(sourcesOf);
  return [
    ...Object.values(columns),
    ...Object.keys(storedKinds(schema)),
    ...Object.values(milestones),
    ...schema.references,
    ...sources,
  ];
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

/** In a table of events alone, a column that is named like a feature sets it. */
export function findEventFields(table: Table, schema: FileSchema, setsFeatures = true): EventFields {
  const finder = new Finder(table, schema);
  const names = schema.eventColumns;
  const need = (key: keyof typeof names, kind: FeatureKind): Field =>
    finder.need(names[key] ?? key, kind, `eventColumns.${key}`, Object.values(names));
  const [place, parcel] = (['place', 'parcel'] as const).map((key) =>
    names[key] === undefined ? finder.find(key, 'category') : need(key, 'category'),
  );
  const id = parcel ? finder.find(names.id, 'category') : need('id', 'category');
  // A column that 0.2 was told to read as the order's id stays that.
  const own = {
    id,
    event: need('event', 'category'),
    at: need('at', 'time'),
    place,
    parcel: names.parcel === undefined && parcel?.index === id?.index ? undefined : parcel,
  };
  const features = Object.entries(setsFeatures ? storedKinds(schema) : {}).flatMap(
    ([name, kind]) => finder.find(name, kind) ?? [],
  );
  return {
    ...own,
    features: features.filter(({ index }) => Object.values(own).every((field) => field?.index !== index)),
  };
}

export function listEventFields({ features, ...others }: EventFields): Field[] {
  return [...Object.values(others), ...features].filter((field) => field !== undefined);
}

/** A table of orders that also has the columns of an events file has a row for each event, unless they are features. */
function hasRowPerEvent(table: Table, schema: FileSchema): boolean {
  const { id, event, at } = schema.eventColumns;
  const others = [schema.columns.deliveredAt, ...Object.keys(storedKinds(schema))].map(foldName);
  return [id, event, at].every((name) => findColumn(table, name) !== undefined && !others.includes(foldName(name)));
}

/** Finds the configured columns in the header. */
export function findFields(table: Table, schema: FileSchema, needs: Needs): OrderFields {
  const finder = new Finder(table, schema);
  const { columns } = schema;
  const events = hasRowPerEvent(table, schema) ? findEventFields(table, schema, false) : undefined;
  const atPlacement = (name: string, kind: FeatureKind, setting: string): Field | undefined =>
    needs.columns === 'id' || needs.fromEvents?.includes(name)
      ? finder.find(name, kind)
      : finder.need(name, kind, setting);
  const later = (name: string | undefined, kind: FeatureKind, setting: string): Field | undefined => {
    if (name === undefined) return undefined;
    return needs.columns === 'all' ? atPlacement(name, kind, setting) : finder.find(name, kind);
  };
  const ownReferences = finder.find(OWN_COLUMNS.references, 'category');
  return {
    id: finder.need(columns.id, 'category', 'columns.id'),
    placedAt: atPlacement(columns.placedAt, 'time', 'columns.placedAt'),
    // Where rows are events, one of them may say when an order arrived.
    deliveredAt: events
      ? finder.find(columns.deliveredAt, 'time')
      : later(columns.deliveredAt, 'time', 'columns.deliveredAt'),
    cancelledAt:
      later(columns.cancelledAt, 'time', 'columns.cancelledAt') ?? finder.find(OWN_COLUMNS.cancelledAt, 'time'),
    status: later(columns.status, 'category', 'columns.status'),
    ownStatus: finder.find(OWN_COLUMNS.status, 'category'),
    moreToShip:
      later(columns.moreToShip, 'category', 'columns.moreToShip') ?? finder.find(OWN_COLUMNS.moreToShip, 'category'),
    references: schema.references.flatMap(
      (name) => (ownReferences ? finder.find(name, 'category') : later(name, 'category', 'references')) ?? [],
    ),
    ownReferences,
    features: Object.entries(storedKinds(schema)).flatMap(([name, kind]) => {
      if (Object.hasOwn(schema.features, name)) return atPlacement(name, kind, 'features') ?? [];
      return later(name, kind, name === schema.deadline ? 'deadline' : 'notBefore') ?? [];
    }),
    milestones: Object.entries(schema.milestones).flatMap(([event, name]) => {
      const field = later(name, 'time', 'milestones');
      return field ? { event, field } : [];
    }),
    events,
  };
}

export function listFields({ features, references, milestones, events, ...others }: OrderFields): Field[] {
  const all = [
    ...Object.values(others),
    ...features,
    ...references,
    ...milestones.map(({ field }) => field),
    ...(events ? listEventFields(events) : []),
  ];
  return all.filter((field) => field !== undefined);
}
