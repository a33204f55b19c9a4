import { formatInstant, formatOptionalInstant } from '../../core/instants.js';
import { withCarrierEta } from '../features.js';
import { areSameOutcomes, listedEvents, progressOf, reportedOf } from '../lifecycle.js';
import type { FeatureKind, Order, OrderEvent } from '../order.js';
import { storedKinds } from '../schema.js';
import { hasEnded, stateOf } from '../states.js';
import { Statuses } from '../statuses.js';
import { type FileSchema, OWN_COLUMNS } from './settings.js';
import { markShownBy } from './values/numbers.js';
import type { CsvRow } from './write-csv.js';

type CellOf<Item> = (item: Item) => CsvRow[number];

function featureCell(name: string, kind: FeatureKind, schema: FileSchema): CellOf<Pick<OrderEvent, 'features'>> {
  return ({ features = {} }) => {
    const value = Object.hasOwn(features, name) ? features[name] : null;
    if (typeof value !== 'number') return value;
    if (kind === 'time') return formatOptionalInstant(value);
    // With decimal commas configured, 1.234 would come back as 1234.
    return schema.decimalMark === 'comma' && markShownBy(String(value)) === 'ambiguous' ? `${value}0` : value;
  };
}

const referencesCell: CellOf<Order> = ({ references }) => references?.join('\n') ?? null;

/** A column holds one time, and no place or parcel. */
function milestoneOf({ events }: Order, name: string): OrderEvent | undefined {
  return events?.find(({ event, place, parcel }) => event === name && place === undefined && parcel === undefined);
}

/** The columns of an export of events. A parcel or a feature has one only if some event needs it. */
export class EventLayout {
  private readonly columns: { name: string; cellOf: CellOf<OrderEvent>; isUsed: boolean }[] = [];

  constructor(private readonly schema: FileSchema) {
    const { id, event, at, place = 'place', parcel } = schema.eventColumns;
    const offer = (name: string, cellOf: CellOf<OrderEvent>): void => {
      if (name === id || this.columns.some((other) => other.name === name)) return;
      this.columns.push({ name, cellOf, isUsed: [event, at, place, parcel].includes(name) });
    };
    offer(event, (one) => one.event);
    offer(at, (one) => formatInstant(one.atMs));
    offer(place, (one) => one.place ?? null);
    offer(parcel ?? 'parcel', (one) => one.parcel ?? null);
    const kinds = withCarrierEta(storedKinds(schema));
    for (const [name, kind] of Object.entries(kinds)) offer(name, featureCell(name, kind, schema));
  }

  get header(): string[] {
    return [this.schema.eventColumns.id, ...this.columns.flatMap(({ name, isUsed }) => (isUsed ? name : []))];
  }

  /** Show it every order before asking for rows. */
  makeRoomFor({ events = [] }: Order): void {
    for (const column of this.columns) column.isUsed ||= events.some((event) => column.cellOf(event) !== null);
  }

  rowsOf(order: Order): CsvRow[] {
    const used = this.columns.filter(({ isUsed }) => isUsed);
    return listedEvents(order).map((event) => [order.id, ...used.map(({ cellOf }) => cellOf(event))]);
  }
}

/** A state that the status and the times of a row would not tell. */
function unusualState(order: Order): string | undefined {
  if (!order.reported && !order.events?.some((event) => hasEnded(stateOf(event)))) return undefined;
  const { state } = progressOf(order);
  return state !== order.status && (hasEnded(state) || state === reportedOf(order).state) ? state : undefined;
}

/** The columns of an export: the configured ones, and those of `OWN_COLUMNS` that some order cannot do without. */
export class ExportLayout {
  private readonly columns = new Map<string, CellOf<Order>>();
  private readonly statuses: Statuses;

  constructor(private readonly schema: FileSchema) {
    const { id, placedAt, deliveredAt, cancelledAt, status, moreToShip } = schema.columns;
    const words = { open: 'open', delivered: schema.deliveredStatuses[0], cancelled: schema.cancelledStatuses[0] };
    this.statuses = new Statuses(schema);
    this.columns.set(id, (order) => order.id);
    this.columns.set(placedAt, (order) => formatOptionalInstant(order.placedAtMs));
    this.columns.set(deliveredAt, (order) => formatOptionalInstant(order.deliveredAtMs));
    if (cancelledAt) this.columns.set(cancelledAt, (order) => formatOptionalInstant(order.cancelledAtMs));
    if (status) this.columns.set(status, (order) => unusualState(order) ?? words[order.status] ?? order.status);
    if (moreToShip) this.columns.set(moreToShip, (order) => String(order.moreToShip === true));
    if (schema.references.length > 0) this.columns.set(OWN_COLUMNS.references, referencesCell);
    for (const [name, kind] of Object.entries(storedKinds(schema))) {
      if (name === status || !this.columns.has(name)) this.columns.set(name, featureCell(name, kind, schema));
    }
    for (const [event, name] of Object.entries(schema.milestones)) {
      if (this.columns.has(name)) continue;
      this.columns.set(name, (order) => formatOptionalInstant(milestoneOf(order, event)?.atMs));
    }
  }

  get header(): string[] {
    return [...this.columns.keys()];
  }

  /** Adds what this order needs in order to be read back as it is. Show it every order before asking for a row. */
  makeRoomFor(order: Order): void {
    const { cancelledAt, status, moreToShip } = this.schema.columns;
    if (order.cancelledAtMs !== null && !cancelledAt) {
      this.columns.set(OWN_COLUMNS.cancelledAt, ({ cancelledAtMs }) => formatOptionalInstant(cancelledAtMs));
    }
    const word = status === undefined ? undefined : this.columns.get(status)?.(order)?.toString();
    const read = this.statuses.outcomeOf(word, order.deliveredAtMs, order.cancelledAtMs);
    if (!areSameOutcomes(read, order) || read.state !== unusualState(order)) {
      this.columns.set(OWN_COLUMNS.status, (other) => unusualState(other) ?? other.status);
    }
    if (order.moreToShip && !moreToShip)
      this.columns.set(OWN_COLUMNS.moreToShip, (other) => (other.moreToShip ? 'true' : null));
    if (order.references) this.columns.set(OWN_COLUMNS.references, referencesCell);
  }

  /** How many of the order's events its row does not hold. */
  eventsLeftOut(order: Order): number {
    const held = Object.keys(this.schema.milestones).filter((name) => milestoneOf(order, name));
    return Math.max(0, listedEvents(order).length - held.length);
  }

  rowOf(order: Order): CsvRow {
    return Array.from(this.columns.values(), (cellOf) => cellOf(order));
  }
}
