import { formatInstant, formatOptionalInstant } from '../../core/instants.js';
import type { FeatureKind, Order, OrderEvent, OrderStatus } from '../order.js';
import { storedKinds } from '../schema.js';
import { Statuses } from '../statuses.js';
import { type FileSchema, OWN_COLUMNS } from './settings.js';
import { isThousandOrFraction } from './values/numbers.js';
import type { CsvRow } from './write-csv.js';

type CellOf = (order: Order) => CsvRow[number];

function featureCell(name: string, kind: FeatureKind, schema: FileSchema): CellOf {
  return ({ features }) => {
    if (!Object.hasOwn(features, name)) return null;
    const value = features[name];
    if (typeof value === 'string') return value;
    if (kind === 'time') return formatOptionalInstant(value);
    // With decimal commas configured, 1.234 would come back as 1234.
    return schema.decimalMark === 'comma' && isThousandOrFraction(String(value)) ? `${value}0` : value;
  };
}

/** A column holds one time and no place. */
function milestoneOf({ events }: Order, name: string): OrderEvent | undefined {
  return events?.find(({ event, place }) => event === name && place === undefined);
}

export function eventHeader({ eventColumns: { id, event, at, place = 'place' } }: FileSchema): string[] {
  return [id, event, at, place];
}

export function eventRows({ id, events = [] }: Order): CsvRow[] {
  return events.map(({ event, atMs, place }) => [id, event, formatInstant(atMs), place ?? null]);
}

/** The columns of an export: the configured ones, and those of `OWN_COLUMNS` that some order cannot do without. */
export class ExportLayout {
  private readonly columns = new Map<string, CellOf>();
  private readonly statuses: Statuses;

  constructor(private readonly schema: FileSchema) {
    const { id, placedAt, deliveredAt, cancelledAt, status } = schema.columns;
    const words: Record<OrderStatus, string | undefined> = {
      open: 'open',
      delivered: schema.deliveredStatuses[0],
      cancelled: schema.cancelledStatuses[0],
    };
    this.statuses = new Statuses(schema);
    this.columns.set(id, (order) => order.id);
    this.columns.set(placedAt, (order) => formatOptionalInstant(order.placedAtMs));
    this.columns.set(deliveredAt, (order) => formatOptionalInstant(order.deliveredAtMs));
    if (cancelledAt) this.columns.set(cancelledAt, (order) => formatOptionalInstant(order.cancelledAtMs));
    if (status) this.columns.set(status, (order) => words[order.status] ?? order.status);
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
    const { cancelledAt, status } = this.schema.columns;
    if (order.cancelledAtMs !== null && !cancelledAt) {
      this.columns.set(OWN_COLUMNS.cancelledAt, ({ cancelledAtMs }) => formatOptionalInstant(cancelledAtMs));
    }
    const word = status === undefined ? undefined : this.columns.get(status)?.(order)?.toString();
    if (this.statuses.of(word, order.deliveredAtMs, order.cancelledAtMs) !== order.status) {
      this.columns.set(OWN_COLUMNS.status, (other) => other.status);
    }
  }

  /** How many of the order's events its row does not hold. */
  eventsLeftOut(order: Order): number {
    const held = Object.keys(this.schema.milestones).filter((name) => milestoneOf(order, name));
    return (order.events?.length ?? 0) - held.length;
  }

  rowOf(order: Order): CsvRow {
    return Array.from(this.columns.values(), (cellOf) => cellOf(order));
  }
}
