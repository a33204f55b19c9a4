import type { FeatureKind, FeatureKinds, Order, OrderStatus } from '../order.js';
import { KindAudit, kindOf, type StoredFeatures, type StoredValue } from './kinds.js';

/** An order as both stores keep it, in the order of `ROW_COLUMNS`. */
export type Row = [
  id: string,
  placedAtMs: number,
  status: OrderStatus,
  deliveredAtMs: number | null,
  cancelledAtMs: number | null,
  features: StoredFeatures,
];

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

function unescapeText(text: string): string {
  if (!text.includes('\x01')) return text;
  return text.replaceAll('\x01\x01', '\0').replaceAll('\x01\x02', '\x01');
}

function wholeMs(atMs: number | null): number | null {
  return atMs === null ? null : Math.round(atMs);
}

/**
 * Turns orders into rows and back, for one configuration of features. A value stored under another kind than the
 * configured one reads as missing, so that a postcode is never taken for an amount, nor an amount for a time.
 */
export class RowCodec {
  readonly kinds: Map<string, FeatureKind>;

  constructor(
    kinds: FeatureKinds,
    private readonly warn: (message: string) => void = () => {},
  ) {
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
    ];
  }

  toOrder([id, placedAtMs, status, deliveredAtMs, cancelledAtMs, stored]: Row): Order {
    const features = { ...stored } as Order['features'];
    for (const name in stored) {
      const value = stored[name];
      if (this.isOfAnotherKind(name, value)) delete features[name];
      else if (typeof value === 'string') features[name] = unescapeText(value);
      else if (typeof value === 'object') features[name] = value[0];
    }
    return { id: unescapeText(id), placedAtMs, status, deliveredAtMs, cancelledAtMs, features };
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

  /** Decodes a scan. One of all orders feeds training or an export, so it speaks up about values of another kind. */
  async *toOrders(batches: AsyncIterable<Row[]>, filter?: { status: 'open' }): AsyncIterable<Order[]> {
    const audits = filter ? [] : [...this.kinds].map(([name, kind]) => new KindAudit(name, kind));
    for await (const rows of batches) {
      for (const audit of audits) for (const row of rows) audit.count(row[5]);
      yield rows.map((row) => this.toOrder(row));
    }
    for (const audit of audits) audit.report(this.warn);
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
