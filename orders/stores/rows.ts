import type { FeatureKind, FeatureKinds, Order, OrderEvent, OrderStatus } from '../order.js';
import { kindOf, type StoredFeatures, type StoredValue } from './kinds.js';

/** What the table of orders says of one. */
export type Facts = [
  placedAtMs: number,
  status: OrderStatus,
  deliveredAtMs: number | null,
  cancelledAtMs: number | null,
  features: StoredFeatures,
];

/** The mark of an event that came in its order's own row, as a milestone does. */
export const FROM_ROW = 1;
/** The mark of an event that is kept only to be known again: it closed its order, or a correction took it away. */
export const HIDDEN = 2;

export type Mark = typeof FROM_ROW | typeof HIDDEN;
export type StoredEvent = [event: string, atMs: number, place?: string | null, mark?: Mark];

/** An order as both stores keep it: `ROW_COLUMNS`, then its details. Only a write reads `imported`. */
export type Row = [id: string, ...facts: Facts, events: StoredEvent[] | null, imported?: Facts | null];

export const ROW_COLUMNS = 'id, placed_at_ms, status, delivered_at_ms, cancelled_at_ms, features';

/** Few enough that decoding one batch takes about a millisecond. */
export const SCAN_BATCH = 250;

/** The id from which a scan goes on after a full page: the least text after the last id, as none holds U+0000. */
export function nextPageFrom(rows: Row[]): string | undefined {
  return rows.length < SCAN_BATCH ? undefined : `${rows[rows.length - 1][0]}\x01`;
}

const NEEDS_ESCAPE = /[\p{Cc}\p{Cs}]/u;

/** Postgres refuses U+0000 and SQLite cuts text at it, so it is escaped, in a way that keeps the sort order. */
export function escapeText(text: string): string {
  if (!NEEDS_ESCAPE.test(text)) return text;
  return text
    .replaceAll('\x01', '\x01\x02')
    .replaceAll('\0', '\x01\x01')
    .replace(/\p{Cs}/gu, '\ufffd');
}

export function unescapeText(text: string): string {
  if (!text.includes('\x01')) return text;
  return text.replaceAll('\x01\x01', '\0').replaceAll('\x01\x02', '\x01');
}

function wholeMs(atMs: number | null): number | null {
  return atMs === null ? null : Math.round(atMs);
}

export function toStoredEvent({ event, atMs, place }: OrderEvent, mark?: Mark): StoredEvent {
  const stored: StoredEvent = [escapeText(event), Math.round(atMs)];
  if (place !== undefined || mark) stored[2] = place === undefined ? null : escapeText(place);
  if (mark) stored[3] = mark;
  return stored;
}

export function toEvent(stored: StoredEvent): OrderEvent {
  const event: OrderEvent = { event: unescapeText(stored[0]), atMs: stored[1] };
  if (stored[2]) event.place = unescapeText(stored[2]);
  return event;
}

/**
 * Turns orders into rows and back, for one configuration of features. A value stored under another kind than the
 * configured one reads as missing, so that a postcode is never taken for an amount, nor an amount for a time.
 */
export class RowCodec {
  readonly kinds: Map<string, FeatureKind>;

  constructor(kinds: FeatureKinds) {
    this.kinds = new Map(Object.entries(kinds));
  }

  /** `replaced` is the row that this one takes the place of; what this configuration cannot see in it is kept. */
  toRow(order: Order, replaced?: Row): Row {
    // A spread copies a key named __proto__ as data, and assigning to an own key then leaves the prototype alone.
    const features: StoredFeatures = { ...order.features };
    for (const name in features) {
      const value = order.features[name];
      if (typeof value === 'string') features[name] = escapeText(value);
      else if (this.kinds.get(name) === 'time') features[name] = [value];
    }
    return [
      escapeText(order.id),
      Math.round(order.placedAtMs),
      order.status,
      wholeMs(order.deliveredAtMs),
      wholeMs(order.cancelledAtMs),
      replaced ? this.withUnseen(features, replaced[5]) : features,
      order.events?.map((event) => toStoredEvent(event)) ?? null,
    ];
  }

  toOrder([id, placedAtMs, status, deliveredAtMs, cancelledAtMs, stored, events]: Row): Order {
    const features = { ...stored } as Order['features'];
    for (const name in stored) {
      const value = stored[name];
      if (this.isOfAnotherKind(name, value)) delete features[name];
      else if (typeof value === 'string') features[name] = unescapeText(value);
      else if (typeof value === 'object') features[name] = value[0];
    }
    const order: Order = { id: unescapeText(id), placedAtMs, status, deliveredAtMs, cancelledAtMs, features };
    const shown = events?.filter((event) => event[3] !== HIDDEN);
    if (shown?.length) order.events = shown.map(toEvent);
    return order;
  }

  toOrdersById(rows: Row[]): Map<string, Order> {
    const orders = new Map<string, Order>();
    for (const row of rows) {
      const order = this.toOrder(row);
      orders.set(order.id, order);
    }
    return orders;
  }

  /** Of every name and kind that was ever written, those that `toOrder` gives with one certain kind. */
  readableKinds(written: [name: string, kind: FeatureKind][]): FeatureKinds {
    const hasOneKind = (name: string): boolean => written.filter(([other]) => other === name).length === 1;
    return Object.fromEntries(
      written.filter(([name, kind]) => (this.kinds.has(name) ? this.kinds.get(name) === kind : hasOneKind(name))),
    );
  }

  private isOfAnotherKind(name: string, value: StoredValue): boolean {
    const configured = this.kinds.get(name);
    return configured !== undefined && configured !== kindOf(value);
  }

  private withUnseen(features: StoredFeatures, before: StoredFeatures): StoredFeatures {
    const unseen = Object.entries(before).filter(([name, value]) => {
      if (!Object.hasOwn(features, name)) return this.isOfAnotherKind(name, value);
      const isUnconfiguredTime = !this.kinds.has(name) && typeof value === 'object';
      return isUnconfiguredTime && value[0] === features[name];
    });
    return { ...features, ...Object.fromEntries(unseen) };
  }
}
