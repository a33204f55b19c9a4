import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { FeatureKind, FeatureKinds, Order, OrderEvent } from '../order.js';
import { type OrderSchema, storedKinds } from '../schema.js';
import { type Audit, KindAudit, ZoneAudit } from './audits.js';
import { type Exclusively, Import } from './import.js';
import { batchLookups } from './lookups.js';
import type { ImportCounts, ImportOptions, OrderStore } from './order-store.js';
import { Revisions } from './revisions.js';
import { escapeText, nextPageFrom, type Row, RowCodec } from './rows.js';
import type { Tables } from './tables.js';

/** Few enough that other writers hardly wait for one transaction. */
const REMOVAL_BATCH = 1000;

/** As in `OrderStoreOptions`. */
export interface OwnStoreOptions {
  schema: OrderSchema;
  create: boolean;
  anyZone?: boolean;
  warn?: (message: string) => void;
}

/** Gives the row to write in place of the stored one, or undefined to write nothing. */
export type Revise = (stored: Row | undefined) => Row | undefined;

function isClosedBefore([, placedAtMs, status, deliveredAtMs, cancelledAtMs]: Row, beforeMs: number): boolean {
  return status !== 'open' && Math.max(placedAtMs, deliveredAtMs ?? -Infinity, cancelledAtMs ?? -Infinity) < beforeMs;
}

/** Orders in bywhen's own tables: all that SQLite and Postgres have in common. Their ids are escaped. */
export abstract class OwnStore implements OrderStore {
  readonly get = batchLookups((ids) => this.getMany(ids));
  protected readonly codec: RowCodec;
  private readonly revisions: Revisions;

  constructor(protected readonly options: OwnStoreOptions) {
    this.codec = new RowCodec(storedKinds(options.schema));
    this.revisions = new Revisions(this.codec, options.schema);
  }

  abstract close(): Promise<void>;
  protected abstract readRows(ids: string[]): Promise<Row[]>;
  /** Each page is a query of its own, so a slow consumer holds no snapshot. */
  protected abstract readPage(fromId: string, filter?: { status: 'open' }): Promise<Row[]>;
  protected abstract readKinds(): Promise<[string, FeatureKind][]>;
  /** Atomically. Gives what `revise` gave. */
  protected abstract reviseRow(id: string, revise: Revise): Promise<Row | undefined>;
  protected abstract removeRows(ids: string[]): Promise<number>;
  /** Gives `work` a connection of its own, with no time limit. */
  protected abstract inBulk<T>(work: (tables: Tables, exclusively: Exclusively) => Promise<T>): Promise<T>;

  async getMany(ids: string[]): Promise<Map<string, Order>> {
    return this.codec.toOrdersById(await this.readRows(ids.map(escapeText)));
  }

  async write(id: string, change: (stored: Order | undefined) => Order): Promise<Order> {
    const revise: Revise = (stored) => this.revisions.written(stored, change(stored && this.codec.toOrder(stored)));
    return this.codec.toOrder((await this.reviseRow(escapeText(id), revise)) as Row);
  }

  async addEvents(id: string, events: OrderEvent[], check?: (stored: Order) => void): Promise<Order | undefined> {
    const row = await this.reviseRow(escapeText(id), (stored) => {
      if (!stored) return undefined;
      check?.(this.codec.toOrder(stored));
      return this.revisions.posted(stored, events);
    });
    return row && this.codec.toOrder(row);
  }

  importAll(batches: AsyncIterable<Order[]> | Order[][], options: ImportOptions = {}): Promise<ImportCounts> {
    return this.inBulk((tables, exclusively) =>
      new Import(tables, this.codec, this.revisions, options).run(batches, exclusively),
    );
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
      for (const row of rows) if (isClosedBefore(row, beforeMs)) ids.push(row[0]);
      if (ids.length >= REMOVAL_BATCH) await flush();
    }
    await flush();
    return count;
  }

  /** A scan of all orders feeds training or an export, so it speaks up about values of another configuration. */
  async *scan(filter?: { status: 'open' }): AsyncIterable<Order[]> {
    const audits = filter ? [] : this.audits();
    for await (const rows of this.pages(filter)) {
      for (const audit of audits) for (const row of rows) audit.count(row);
      yield rows.map((row) => this.codec.toOrder(row));
    }
    for (const audit of audits) audit.report(this.options.warn ?? (() => {}));
  }

  async featureKinds(): Promise<FeatureKinds> {
    return this.codec.readableKinds(await this.readKinds());
  }

  private audits(): Audit[] {
    const kinds = [...this.codec.kinds].map(([name, kind]) => new KindAudit(name, kind));
    return this.options.anyZone ? kinds : [...kinds, new ZoneAudit(this.options.schema)];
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
