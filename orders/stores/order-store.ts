import type { FeatureKinds, Order } from '../order.js';

export interface ImportCounts {
  added: number;
  updated: number;
  unchanged: number;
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
   * Stores every batch, or nothing if `batches` throws. Each id comes at most once. An order that exists is updated,
   * but never loses its delivery or cancellation. Lookups, in this process or another, go on meanwhile.
   */
  importAll(batches: AsyncIterable<Order[]>): Promise<ImportCounts>;

  /** Orders sorted by id, in batches small enough that reading one does not hold up the event loop. */
  scan(filter?: { status: 'open' }): AsyncIterable<Order[]>;

  /** The features that the stored orders were written with; empty for an empty store. */
  featureKinds(): Promise<FeatureKinds>;

  close(): Promise<void>;
}
