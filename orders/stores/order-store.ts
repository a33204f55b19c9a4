import type { EventOfOrder } from '../events.js';
import type { FeatureKinds, ImportedOrder, Order, OrderEvent } from '../order.js';
import type { OrderSchema } from '../schema.js';

export interface OrderStoreOptions {
  /** A SQLite file or a `postgres://` URL. */
  location: string;
  schema: OrderSchema;
  /** Whether a store that does not exist is made; if not, that is the error `no_order_store`. */
  create: boolean;
  /** With Postgres: a table or view of the user's own, mapped by `schema.columns` and only ever read. */
  table?: string;
  /** Beside `table`: one with their events, mapped by `schema.eventColumns`. */
  eventsTable?: string;
  /** Whether a scan of all orders passes over dates that were imported in another time zone, rather than fail. */
  anyZone?: boolean;
  /** For a batch command: waits for a Postgres that is slow to wake, where a server would answer 503. */
  patient?: boolean;
  warn?: (message: string) => void;
  nowMs?: () => number;
}

export type Batches = AsyncIterable<ImportedOrder[]> | ImportedOrder[][];

export interface ImportOptions {
  /** Events of these orders or of stored ones: in any order, perhaps repeated, and with those that close an order. */
  events?: AsyncIterable<EventOfOrder[]>;
  /** Makes what is given the truth about the orders that it names, whatever is stored. */
  replace?: boolean;
  /** The orders hold only some values of stored ones. One whose placement is not given has −∞ for it. */
  partial?: boolean;
  /** When the files were taken, and so when a deadline in them stood. By default, a changed one counts from now. */
  asOfMs?: number;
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
  /** Orders of a partial file that were left out because they are not stored. Their ids are among `unknownIds`. */
  unknownOrders: number;
  /** Events with a parcel and no order id: all that were given, and those that no order has taken yet. */
  parcelEvents: number;
  heldEvents: number;
}

/**
 * Where orders live. A write is durable once its promise resolves. A store that cannot be reached rejects quickly
 * with the fault `unavailable`, and recovers by itself.
 */
export interface OrderStore {
  get(id: string): Promise<Order | undefined>;

  /** The orders that exist, by id. */
  getMany(ids: string[]): Promise<Map<string, Order>>;

  /** The ids of the orders that have this reference or parcel, whatever its case and spaces, through an index. */
  find(reference: string): Promise<string[]>;

  /**
   * Replaces one order, atomically, by what `change` makes of it. If `change` throws, nothing is written. A deadline
   * that it moves is kept, with `asOfMs` or else the present time.
   */
  write(id: string, change: (stored: Order | undefined) => Order, asOfMs?: number): Promise<Order>;

  /** Adds events, with the same result however they are split, repeated or ordered. Undefined for an unknown order. */
  addEvents(id: string, events: OrderEvent[]): Promise<Order | undefined>;

  /**
   * Adds events to each order that has this reference or parcel, and gives those orders. If there is none, the events
   * are held, and join the first order that names it.
   */
  addEventsByReference(reference: string, events: OrderEvent[]): Promise<Order[]>;

  /**
   * Stores every batch, or nothing if a source throws. Each id comes at most once. An order that exists is updated by
   * the rules of `Revisions`. Lookups, in this process or another, go on meanwhile.
   */
  importAll(batches: Batches, options?: ImportOptions): Promise<ImportCounts>;

  /**
   * Where a store keeps them, and during an import: for each id, the checksum that its order was last imported with,
   * or null if any of that was declined, or the order has been written since.
   */
  checksumsOf?(ids: string[]): Promise<(number | null)[]>;

  /** Removes orders with all that is kept of them, and gives how many there were. */
  remove(ids: string[]): Promise<number>;

  /** As `remove`, for those that were closed before a time. One closed at an unknown time goes by its placement. */
  removeClosed(beforeMs: number, options?: { dryRun?: boolean }): Promise<number>;

  /**
   * Orders sorted by id, in batches small enough that reading one does not hold up the event loop. With `filter`
   * they are those that may be open now: `orderAsOf` tells.
   */
  scan(filter?: { status: 'open' }): AsyncIterable<Order[]>;

  /** The features that the stored orders were written with; empty for an empty store. */
  featureKinds(): Promise<FeatureKinds>;

  close(): Promise<void>;
}
