import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { groupBy } from '../../core/statistics.js';
import type { FeatureKind, FeatureKinds, Order, OrderEvent } from '../order.js';
import { kindAudit, zoneAudit } from './audits.js';
import { groupCommit } from './group-commit.js';
import { type Exclusively, Import } from './import.js';
import { batchLookups } from './lookups.js';
import type { Batches, ImportCounts, ImportOptions, OrderStore, OrderStoreOptions } from './order-store.js';
import { expire, type Held, hold, referenceKey, release, selectIds, selectJoinable, toHeld } from './references.js';
import { Revisions } from './revisions.js';
import { escapeText, nextPageFrom, type Row, RowCodec, toStoredEvent, unescapeText } from './rows.js';
import type { Parts, Select, Tables } from './tables.js';

/** Few enough that other writers hardly wait for one transaction. */
const REMOVAL_BATCH = 1000;

/** Gives the row to write in place of the stored one, or undefined to write nothing. */
export type Revise = (stored: Row | undefined) => Row | undefined;

function isClosedBefore({ placedAtMs, status, deliveredAtMs, cancelledAtMs }: Order, beforeMs: number): boolean {
  return status !== 'open' && Math.max(placedAtMs, deliveredAtMs ?? -Infinity, cancelledAtMs ?? -Infinity) < beforeMs;
}

/** Orders in bywhen's own tables: all that SQLite and Postgres have in common. Their ids are escaped. */
export abstract class OwnStore implements OrderStore {
  readonly get = batchLookups((ids) => this.getMany(ids));
  protected readonly codec: RowCodec;
  private readonly revisions: Revisions;
  private readonly nowMs: () => number;
  private readonly hold = groupCommit<Held>((held) => this.transact((tables) => hold(tables, held, this.nowMs())));
  private readonly release = groupCommit<Held>((held) => this.transact((tables) => release(tables, held)));

  constructor(protected readonly options: OrderStoreOptions) {
    this.codec = new RowCodec(options.schema);
    this.nowMs = options.nowMs ?? Date.now;
    this.revisions = new Revisions(this.codec, options.schema, this.nowMs);
  }

  abstract close(): Promise<void>;
  protected abstract readRows(ids: string[]): Promise<Row[]>;
  /** Each page is a query of its own, so a slow consumer holds no snapshot. */
  protected abstract readPage(fromId: string, filter?: { status: 'open' }): Promise<Row[]>;
  /** Atomically. Gives what `revise` gave. */
  protected abstract reviseRow(id: string, revise: Revise): Promise<Row | undefined>;
  /** Runs a small query. One that needs a part which the store lacks gives no rows. */
  protected abstract select<R extends unknown[]>(query: Select, needs?: keyof Parts): Promise<R[]>;
  /** Runs `work` in a short transaction. */
  protected abstract transact<T>(work: (tables: Tables) => Promise<T>): Promise<T>;
  protected abstract removeRows(ids: string[]): Promise<number>;
  /** Gives `work` a connection of its own, with no time limit. */
  protected abstract inBulk<T>(work: (tables: Tables, exclusively: Exclusively) => Promise<T>): Promise<T>;

  async getMany(ids: string[]): Promise<Map<string, Order>> {
    const orders = (await this.readRows(ids.map(escapeText))).map((row) => this.codec.toOrder(row));
    return new Map(orders.map((order) => [order.id, order]));
  }

  async find(reference: string): Promise<string[]> {
    const rows = await this.select<[string]>(selectIds(reference), 'hasReferences');
    return rows.map(([id]) => unescapeText(id));
  }

  async write(id: string, change: (stored: Order | undefined) => Order, asOfMs?: number): Promise<Order> {
    const key = escapeText(id);
    const revise: Revise = (stored) =>
      this.revisions.written(key, stored, change(stored && this.codec.toOrder(stored)), asOfMs);
    return (await this.revise(key, revise)) as Order;
  }

  addEvents(id: string, events: OrderEvent[]): Promise<Order | undefined> {
    const added = events.map((event) => toStoredEvent(event));
    return this.revise(escapeText(id), (stored) => stored && this.revisions.posted(stored, added));
  }

  /** Events are held before their order is looked for again, and an order is written before its events are: so neither misses the other. */
  async addEventsByReference(reference: string, events: OrderEvent[]): Promise<Order[]> {
    const found = await Promise.all((await this.find(reference)).map((id) => this.addEvents(id, events)));
    const orders = found.filter((order) => order !== undefined);
    if (orders.length > 0) return orders;
    const key = referenceKey(reference);
    await this.hold(events.map((event) => toHeld(key, event)));
    const joined = await this.joinHeld([key]);
    return [...joined.rows.values()].map((row) => this.codec.toOrder(row));
  }

  async importAll(batches: Batches, options: ImportOptions = {}): Promise<ImportCounts> {
    const { counts, usesReferences } = await this.inBulk((tables, exclusively) =>
      new Import(tables, this.revisions, options).run(batches, exclusively, this.nowMs()),
    );
    if (!usesReferences) return counts;
    const { events } = await this.joinHeld(undefined);
    if (counts.parcelEvents === 0) return counts;
    const dropped = await this.transact((tables) => expire(tables, this.nowMs()));
    if (dropped > 0) this.options.warn?.(`Held events that were dropped, as too old or too many: ${dropped}.`);
    return { ...counts, heldEvents: Math.max(0, counts.parcelEvents - events) };
  }

  remove(ids: string[]): Promise<number> {
    return this.removeRows(ids.map(escapeText));
  }

  async removeClosed(beforeMs: number, { dryRun = false } = {}): Promise<number> {
    let count = 0;
    const ids: string[] = [];
    const flush = async (): Promise<void> => {
      const batch = ids.splice(0);
      count += dryRun ? batch.length : await this.removeRows(batch);
    };
    for await (const rows of this.pages()) {
      for (const row of rows) if (isClosedBefore(this.codec.toOrder(row), beforeMs)) ids.push(row[0]);
      if (ids.length >= REMOVAL_BATCH) await flush();
    }
    await flush();
    return count;
  }

  /** A scan of all orders feeds training or an export, so it speaks up about values of another configuration. */
  async *scan(filter?: { status: 'open' }): AsyncIterable<Order[]> {
    const audits = filter ? [] : [...this.codec.kinds].map(([name, kind]) => kindAudit(name, kind));
    if (!filter && !this.options.anyZone) audits.push(zoneAudit(this.options.schema));
    for await (const rows of this.pages(filter)) {
      for (const audit of audits) for (const row of rows) audit.count(row);
      yield rows.map((row) => this.codec.toOrder(row));
    }
    for (const audit of audits) audit.report(this.options.warn);
  }

  async featureKinds(): Promise<FeatureKinds> {
    const written = await this.select<[string, FeatureKind]>(({ prefix }) => [
      `SELECT name, kind FROM ${prefix}features`,
    ]);
    return this.codec.readableKinds(written);
  }

  /** Changes an order, and then gives it the events that were held for it. */
  private async revise(id: string, revise: Revise): Promise<Order | undefined> {
    const row = await this.reviseRow(id, revise);
    if (!row) return undefined;
    const joined = await this.joinHeld(this.codec.indexEntries([row]).map(([reference]) => reference));
    return this.codec.toOrder(joined.rows.get(id) ?? row);
  }

  /**
   * Moves held events to their orders: those of some references, and of the parcels that those events name in turn, or
   * else all. An event is released only once its orders have it. Gives how many there were, and for `references` the rows.
   */
  private async joinHeld(references: string[] | undefined): Promise<{ events: number; rows: Map<string, Row> }> {
    const result = { events: 0, rows: new Map<string, Row>() };
    const wanted = references && new Set(references);
    while (wanted?.size !== 0) {
      const found = await this.select<[...Held, id: string]>(selectJoinable(wanted, this.nowMs()), 'hasReferences');
      if (found.length === 0) break;
      const joining = [...groupBy(found, ([, , id]) => id)].map(([id, held]) => {
        const events = held.map(([, event]) => JSON.parse(event));
        return this.reviseRow(id, (stored) => stored && this.revisions.posted(stored, events, false));
      });
      const rows = (await Promise.all(joining)).filter((row) => row !== undefined);
      await this.release(found.map(([reference, event]) => [reference, event]));
      result.events += found.length;
      if (!wanted) continue;
      for (const row of rows) result.rows.set(row[0], row);
      for (const [reference] of this.codec.indexEntries(rows)) wanted.add(reference);
    }
    return result;
  }

  /** In a scan of all orders, the database reads each page while the one before is being used. */
  private async *pages(filter?: { status: 'open' }): AsyncIterable<Row[]> {
    let ahead: Promise<Row[]> | undefined;
    for (let fromId: string | undefined = ''; fromId !== undefined; ) {
      const rows: Row[] = await (ahead ?? this.readPage(fromId, filter));
      fromId = nextPageFrom(rows);
      ahead = fromId === undefined || filter ? undefined : this.readPage(fromId);
      // The scan may be left before this page is wanted.
      ahead?.catch(() => {});
      // Lets that query go out, and lookups in.
      await yieldToEventLoop();
      if (rows.length > 0) yield rows;
    }
  }
}
