import type { EventOfOrder } from '../events.js';
import type { FeatureKinds, Order, OrderEvent } from '../order.js';

export interface ImportOptions {
  /** Events of these orders or of stored ones: in any order, perhaps repeated, and with those that close an order. */
  events?: AsyncIterable<EventOfOrder[]>;
  /** Makes what is given the truth about the orders that it names, whatever is stored. */
  replace?: boolean;
}

export interface ImportCounts {
  /** Each order that was given is one of these three. */
  added: number;
  updated: number;
  unchanged: number;
  /** Orders of which something that was given was not applied, and the first few of their ids. */
  declined: number;
  declinedIds: string[];
  /** Of `ImportOptions.events`, those that the store had not heard of. */
  newEvents: number;
  /** Those that were left out because their order is unknown, and the first few of such ids. */
  unknownEvents: number;
  unknownIds: string[];
}

/**
 * Where orders live. A write is durable once its promise resolves. A store that cannot be reached rejects quickly
 * with the fault `unavailable`, and recovers by itself.
 */
export interface OrderStore {
  get(id: string): Promise<Order | undefined>;

  /** The orders that exist, by id. */
  getMany(ids: string[]): Promise<Map<string, Order>>;

  /** Replaces one order, atomically, by what `change` makes of it. If `change` throws, nothing is written. */
  write(id: string, change: (stored: Order | undefined) => Order): Promise<Order>;

  /**
   * Adds events to an order, with the same result however they are split, repeated or ordered. `check` sees the
   * stored order first, and nothing is written if it throws. Gives undefined for an unknown order.
   */
  addEvents(id: string, events: OrderEvent[], check?: (stored: Order) => void): Promise<Order | undefined>;

  /**
   * Stores every batch, or nothing if a source throws. Each id comes at most once. An order that exists is updated by
   * the rules of `Revisions`. Lookups, in this process or another, go on meanwhile.
   */
  importAll(batches: AsyncIterable<Order[]> | Order[][], options?: ImportOptions): Promise<ImportCounts>;

  /** Removes orders with all that is kept of them, and gives how many there were. */
  remove(ids: string[]): Promise<number>;

  /** As `remove`, for those that were closed before a time. One closed at an unknown time goes by its placement. */
  removeClosed(beforeMs: number, options?: { dryRun?: boolean }): Promise<number>;

  /** Orders sorted by id, in batches small enough that reading one does not hold up the event loop. */
  scan(filter?: { status: 'open' }): AsyncIterable<Order[]>;

  /** The features that the stored orders were written with; empty for an empty store. */
  featureKinds(): Promise<FeatureKinds>;

  close(): Promise<void>;
}
