import { eventOf, MAX_EVENT_NAME_LENGTH, MAX_PLACE_LENGTH } from '../events.js';
import { CARRIER_ETA, withCarrierEta } from '../features.js';
import { type FeatureKind, type OrderEvent, plainCategory } from '../order.js';
import { storedKinds } from '../schema.js';
import { findColumn, foldName, missingColumn } from './columns.js';
import { sourcesOf } from './computed-columns.js';
import { Field } from './field.js';
import { type FileSchema, OWN_COLUMNS } from './settings.js';
import type { Row, Table } from './table.js';
import { unitNamed } from './values/durations.js';

/** Which of the configured columns a table of orders must have. */
export interface Needs {
  /** `placement` lets those be absent that are unknown at placement, and `id` all but the id. */
  columns: 'all' | 'placement' | 'id';
  /** The features that a file of events has, which the orders then need not. */
  fromEvents?: string[];
}

export function configuredColumns(schema: FileSchema): string[] {
  const { columns, milestones, references, computedColumns = {} } = schema;
  const sources = Object.values(computedColumns).flatMap(sourcesOf);
  const features = Object.keys(storedKinds(schema));
  return [...Object.values(columns), ...features, ...Object.values(milestones), ...references, ...sources];
}

/** With the `setting` that names it, a column must be there. */
type Find = <Kind extends FeatureKind>(
  name: string | undefined,
  kind: Kind,
  setting?: string | false,
) => Field<Kind> | undefined;

/** Finds configured columns in a table's header. */
class Fields {
  /** A table that has no `needs` is of events alone. */
  constructor(
    protected readonly table: Table,
    protected readonly schema: FileSchema,
    readonly needs?: Needs,
    /** The fields found so far. */
    readonly all: Field[] = [],
  ) {}

  protected need<Kind extends FeatureKind>(name: string, kind: Kind, setting: string): Field<Kind> {
    return this.find(name, kind, setting) as Field<Kind>;
  }

  protected readonly find: Find = (name, kind, setting) => {
    if (name === undefined) return undefined;
    const { table, schema } = this;
    const isOwn = findColumn(table, name) !== undefined;
    const recipe = isOwn ? undefined : new Map(Object.entries(schema.computedColumns ?? {})).get(name);
    const span = recipe && 'duration' in recipe ? recipe : undefined;
    const index = findColumn(table, span?.duration ?? name);
    if (index !== undefined) {
      const field = new Field(span?.duration ?? name, index, span ? 'number' : kind, schema.notYet);
      field.unit = span && (span.unit ?? unitNamed(span.duration));
      this.all.push(field);
      return field as Field<typeof kind>;
    }
    if (!setting) return undefined;
    const source = recipe && sourcesOf(recipe).find((one) => findColumn(table, one) === undefined);
    const isOfEvents = setting.startsWith('eventColumns');
    const anew = isOfEvents ? '' : ', or write a new one with "bywhen init FILE"';
    const remedy = `Correct "${source === undefined ? setting : 'computedColumns'}" in the configuration${anew}.`;
    const taken = isOfEvents ? Object.values(schema.eventColumns) : configuredColumns(schema);
    throw missingColumn(table, source ?? name, remedy, taken);
  };
}

export class EventFields extends Fields {
  private readonly names = this.schema.eventColumns;
  readonly place = this.find(this.names.place ?? 'place', 'category', this.names.place && 'eventColumns.place');
  /** A column that 0.2 was told to read as the order's id stays that. */
  readonly parcel =
    this.names.parcel === undefined && foldName(this.names.id) === 'parcel'
      ? undefined
      : this.find(this.names.parcel ?? 'parcel', 'category', this.names.parcel && 'eventColumns.parcel');
  /** It may be absent or empty where there is a parcel. */
  readonly id = this.find(this.names.id, 'category', !this.parcel && 'eventColumns.id');
  readonly event = this.need(this.names.event, 'category', 'eventColumns.event');
  readonly at = this.need(this.names.at, 'time', 'eventColumns.at');
  /** In a table of events alone, a column that is named like a feature sets it. */
  readonly features = Object.entries(this.needs ? {} : withCarrierEta(storedKinds(this.schema)))
    .filter(([name]) => this.all.every(({ index }) => index !== findColumn(this.table, name)))
    .flatMap(([name, kind]) => this.find(name, kind) ?? []);

  /** Times are read as after −∞, so that a date alone is the end of its day. */
  eventIn(row: Row): OrderEvent {
    const event = this.event.plain([row], undefined, MAX_EVENT_NAME_LENGTH) || this.event.fail(row, 'empty');
    const atMs = this.at.read([row], -Infinity) ?? this.at.fail(row, 'empty');
    const place = this.place?.plain([row], undefined, MAX_PLACE_LENGTH);
    const parcel = this.parcel?.id(row);
    const values = this.features.map((field) => [field.name, field.plain([row], -Infinity)] as const);
    return eventOf(event, atMs, { place, parcel: parcel && plainCategory(parcel), values }, this.schema.deadline);
  }
}

/** A table of orders that also has the columns of an events file has a row for each event, unless they are features. */
function hasRowPerEvent(table: Table, schema: FileSchema): boolean {
  const { id, event, at } = schema.eventColumns;
  const others = [schema.columns.deliveredAt, ...Object.keys(storedKinds(schema))].map(foldName);
  return [id, event, at].every((name) => findColumn(table, name) !== undefined && !others.includes(foldName(name)));
}

export class OrderFields extends Fields {
  private readonly names = this.schema.columns;
  /** Finds a column that is known at placement, and one that is known later. */
  private readonly early: Find = (name, kind, setting) =>
    this.find(name, kind, this.needs?.columns !== 'id' && !this.needs?.fromEvents?.includes(name ?? '') && setting);
  private readonly late: Find = (name, kind, setting) =>
    this.early(name, kind, this.needs?.columns === 'all' && setting);
  readonly events = hasRowPerEvent(this.table, this.schema)
    ? new EventFields(this.table, this.schema, this.needs, this.all)
    : undefined;
  readonly id = this.need(this.names.id, 'category', 'columns.id');
  readonly placedAt = this.early(this.names.placedAt, 'time', 'columns.placedAt');
  /** Where rows are events, one of them may say when an order arrived. */
  readonly deliveredAt = this.late(this.names.deliveredAt, 'time', !this.events && 'columns.deliveredAt');
  readonly cancelledAt =
    this.late(this.names.cancelledAt, 'time', 'columns.cancelledAt') ?? this.find(OWN_COLUMNS.cancelledAt, 'time');
  readonly status = this.late(this.names.status, 'category', 'columns.status');
  readonly ownStatus = this.find(OWN_COLUMNS.status, 'category');
  readonly moreToShip =
    this.late(this.names.moreToShip, 'category', 'columns.moreToShip') ?? this.find(OWN_COLUMNS.moreToShip, 'category');
  /** An export's own column, with one on each line. */
  readonly ownReferences = this.find(OWN_COLUMNS.references, 'category');
  readonly references = this.schema.references.flatMap(
    (name) => this.late(name, 'category', !this.ownReferences && 'references') ?? [],
  );
  readonly features = Object.entries(storedKinds(this.schema)).flatMap(([name, kind]) => {
    if (Object.hasOwn(this.schema.features, name))
      return this.early(name, kind, name !== CARRIER_ETA && 'features') ?? [];
    return this.late(name, kind, name === this.schema.deadline ? 'deadline' : 'notBefore') ?? [];
  });
  readonly milestones = Object.entries(this.schema.milestones).flatMap(([event, name]) => {
    const field = this.late(name, 'time', 'milestones');
    return field ? { event, field } : [];
  });
}
