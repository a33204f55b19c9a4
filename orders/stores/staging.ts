import { groupBy } from '../../core/statistics.js';
import type { EventOfOrder } from '../events.js';
import { referenceKey, toHeld } from './references.js';
import type { Given } from './revisions.js';
import { escapeText, type Row, type StoredEvent, toStoredEvent } from './rows.js';
import { PAIRS, ROW_VALUES, type Stored, type Tables } from './tables.js';

const PAGE = 1000;

/** A row to write, the text of the stored one that it was made from, and what made it: null if that is the row alone. */
export type Change = [...row: Required<Row>, was: string | null, given: string | null];

/** The checksum of an order's rows, and whether they change it. */
export type Checksum = [id: string, checksum: number, isChange: 0 | 1];

async function dataVersionOf(tables: Tables): Promise<number> {
  return (await tables.sql<[number]>('PRAGMA data_version'))[0][0];
}

/** An import's temporary tables. Filling them locks nothing, however slowly the files come. */
export class Staging {
  /** How many events came with a parcel and no order. */
  parcelEvents = 0;
  /** False for an import that names no parcel or reference, which then needs no rights on their tables. */
  usesReferences = false;
  private writing: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly tables: Tables,
    private isEmpty: boolean,
    /** For a store that keeps checksums. It moves when another connection writes. */
    private readonly dataVersion: number | undefined,
  ) {}

  static async on(tables: Tables): Promise<Staging> {
    const { idType, jsonType, temporary } = tables.dialect;
    const layouts = [
      `bywhen_staged (id ${idType}, placed_at_ms bigint, status text, delivered_at_ms bigint, cancelled_at_ms bigint,
        features ${jsonType}, events ${jsonType}, imported ${jsonType}, was text, given text)`,
      `bywhen_staged_events (id ${idType}, events text)`,
      `bywhen_staged_references (reference ${idType}, id ${idType})`,
      `bywhen_staged_held (reference ${idType}, event text)`,
      `bywhen_staged_checksums (id ${idType}, checksum bigint, is_change integer)`,
      `bywhen_raced (id ${idType} PRIMARY KEY, was text, given text)`,
    ];
    for (const layout of layouts) await tables.sql(`CREATE TEMP TABLE ${layout} ${temporary}`);
    const dataVersion = tables.parts.hasChecksums ? await dataVersionOf(tables) : undefined;
    const some = await tables.sql(`SELECT 1 FROM ${tables.dialect.prefix}orders LIMIT 1`);
    return new Staging(tables, some.length === 0, dataVersion);
  }

  /** Waits for the batch that the database is still unpacking. */
  async idle(): Promise<void> {
    await this.writing;
  }

  /** A store that was empty is not asked, until a race shows that it has been written to. */
  read(ids: string[]): Promise<Map<string, Stored>> {
    return this.isEmpty ? Promise.resolve(new Map()) : this.inBackground(() => this.tables.read(ids));
  }

  async addEvents(batches: AsyncIterable<EventOfOrder[]>): Promise<void> {
    for await (const events of batches) {
      const groups = groupBy(events, ({ orderId }) => orderId);
      const held = groups.get('')?.map(({ event }) => toHeld(referenceKey(event.parcel ?? ''), event)) ?? [];
      groups.delete('');
      const lists = [...groups].map(([id, some]) => [escapeText(id), some.map(({ event }) => toStoredEvent(event))]);
      await this.unpack('bywhen_staged_events', PAIRS, lists);
      this.usesReferences ||= held.length > 0;
      await this.unpack('bywhen_staged_held', PAIRS, held);
      this.parcelEvents += held.length;
    }
    await this.sql('CREATE INDEX bywhen_staged_events_by_id ON bywhen_staged_events (id)');
    await this.sql('ANALYZE bywhen_staged_events');
  }

  /** Gives each order's events once. */
  async takeEvents(ids: string[]): Promise<Map<string, StoredEvent[]>> {
    const take = `DELETE FROM bywhen_staged_events WHERE ${this.tables.dialect.isListed('id')} RETURNING id, events`;
    const groups = groupBy(await this.sql<[string, string]>(take, [JSON.stringify(ids)]), ([id]) => id);
    return new Map([...groups].map(([id, rows]) => [id, rows.flatMap(([, events]) => JSON.parse(events))]));
  }

  /** The ids of the events that nobody has taken. */
  async *idsLeft(): AsyncIterable<string[]> {
    for await (const rows of this.pages('DISTINCT id', 'bywhen_staged_events')) yield rows.map(([id]) => id);
  }

  async addChanges(changes: Change[], checksums: Checksum[]): Promise<void> {
    if (this.dataVersion !== undefined)
      await this.unpack('bywhen_staged_checksums', `${PAIRS}, value ->> 2`, checksums);
    const entries = this.tables.codec.indexEntries(changes as unknown as Row[]);
    await this.unpack('bywhen_staged_references', PAIRS, entries);
    await this.unpack('bywhen_staged', `${ROW_VALUES}, value ->> 8, value ->> 9`, changes);
  }

  /** Takes back the changes whose orders another writer has changed since they were read. */
  async *takeRaced(): AsyncIterable<[id: string, was: string | undefined, given: Given][]> {
    const { dialect, joined, codec } = this.tables;
    await this.sql(`
      INSERT INTO bywhen_raced SELECT id, was, coalesce(given, ${dialect.rowText})
      FROM bywhen_staged AS staged
      WHERE was IS DISTINCT FROM (SELECT ${dialect.rowText} FROM ${joined} WHERE orders.id = staged.id)`);
    if ((await this.sql('SELECT 1 FROM bywhen_raced LIMIT 1')).length === 0) return;
    this.isEmpty = false;
    for (const table of ['bywhen_staged', 'bywhen_staged_references', 'bywhen_staged_checksums']) {
      await this.sql(`DELETE FROM ${table} WHERE id IN (SELECT id FROM bywhen_raced)`);
    }
    const toGiven = (kept: Given | Row): Given => {
      if (typeof kept[0] !== 'string') return kept as Given;
      const { facts, events } = codec.unpack(kept as Row);
      return [facts, events, []];
    };
    for await (const rows of this.pages<[string, string | null, string]>('id, was, given', 'bywhen_raced')) {
      yield rows.map(([id, was, given]) => [id, was ?? undefined, toGiven(JSON.parse(given))]);
    }
  }

  /** Events that came by their parcel are held like any others, and join their orders after the import. */
  async apply(nowMs: number): Promise<void> {
    await this.idle();
    await this.tables.putFrom('bywhen_staged');
    if (this.dataVersion !== undefined) {
      // Only changes were checked for a race. Any other order may have been written since it was read.
      const sure = (await dataVersionOf(this.tables)) === this.dataVersion ? '' : 'WHERE is_change';
      await this.sql(`REPLACE INTO row_checksums SELECT id, checksum FROM bywhen_staged_checksums ${sure} ORDER BY id`);
    }
    if (!this.usesReferences) return;
    this.tables.checkHasReferences();
    const [references, held] = ['order_references', 'held_events'].map((table) => this.tables.dialect.prefix + table);
    await this.sql(`DELETE FROM ${references} WHERE id IN (SELECT id FROM bywhen_staged WHERE was IS NOT NULL)`);
    await this.sql(`INSERT INTO ${references} SELECT reference, id FROM bywhen_staged_references ORDER BY 1`);
    if (this.parcelEvents === 0) return;
    await this.sql(`DELETE FROM ${held} WHERE (reference, event) IN (SELECT reference, event FROM bywhen_staged_held)`);
    await this.sql(
      `INSERT INTO ${held} SELECT DISTINCT reference, event, ${Math.round(nowMs)} FROM bywhen_staged_held`,
    );
  }

  private async sql<R extends unknown[]>(text: string, values?: string[]): Promise<R[]> {
    await this.idle();
    return this.tables.sql<R>(text, values);
  }

  /** Does not wait for the database, which unpacks this batch while the next is read. */
  private async unpack(table: string, values: string, items: unknown[]): Promise<void> {
    if (items.length === 0) return;
    const json = JSON.stringify(items);
    await this.idle();
    this.inBackground(() =>
      this.tables.sql(`INSERT INTO ${table} SELECT ${values} FROM ${this.tables.dialect.items}`, [json]),
    );
  }

  /** Sends a statement at once. The first failure is met at the next wait; until then it must not count as unhandled. */
  private inBackground<T>(send: () => Promise<T>): Promise<T> {
    const result = Promise.allSettled([this.writing, send()] as const).then(([before, own]) => {
      if (before.status === 'rejected') throw before.reason;
      if (own.status === 'rejected') throw own.reason;
      return own.value;
    });
    this.writing = result;
    result.catch(() => {});
    return result;
  }

  private async *pages<R extends [string, ...unknown[]]>(columns: string, table: string): AsyncIterable<R[]> {
    const page = `SELECT ${columns} FROM ${table} WHERE id > ${this.tables.dialect.parameter} ORDER BY id LIMIT ${PAGE}`;
    for (let lastId = ''; ; ) {
      const rows: R[] = await this.sql<R>(page, [lastId]);
      if (rows.length === 0) return;
      lastId = rows[rows.length - 1][0];
      yield rows;
    }
  }
}
