import type { EventOfOrder } from '../events.js';
import type { Given } from './revisions.js';
import { escapeText, type Row, type StoredEvent, toStoredEvent } from './rows.js';
import { ROW_VALUES, type Tables } from './tables.js';

const PAGE = 1000;

/** A row to write, the text of the stored one that it was made from, and what made it: null if that is the row alone. */
export type Change = [...row: Required<Row>, was: string | null, given: string | null];

/** An import's temporary tables. Filling them locks nothing, however slowly the files come. */
export class Staging {
  private writing: Promise<unknown> = Promise.resolve();

  private constructor(private readonly tables: Tables) {}

  static async on(tables: Tables): Promise<Staging> {
    const { idType, jsonType, temporary } = tables.dialect;
    const layouts = [
      `bywhen_staged (id ${idType}, placed_at_ms bigint, status text, delivered_at_ms bigint, cancelled_at_ms bigint,
        features ${jsonType}, events ${jsonType}, imported ${jsonType}, was text, given text)`,
      `bywhen_staged_events (id ${idType}, events text)`,
      `bywhen_raced (id ${idType} PRIMARY KEY, was text, given text)`,
    ];
    for (const layout of layouts) await tables.sql(`CREATE TEMP TABLE ${layout} ${temporary}`);
    return new Staging(tables);
  }

  /** Waits for the batch that the database is still unpacking. */
  async idle(): Promise<void> {
    await this.writing;
  }

  async addEvents(batches: AsyncIterable<EventOfOrder[]>): Promise<void> {
    for await (const events of batches) {
      const byOrder = new Map<string, StoredEvent[]>();
      for (const { orderId, event } of events) append(byOrder, escapeText(orderId), [toStoredEvent(event)]);
      await this.unpack('bywhen_staged_events', 'value ->> 0, value ->> 1', [...byOrder]);
    }
    await this.sql('CREATE INDEX bywhen_staged_events_by_id ON bywhen_staged_events (id)');
    await this.sql('ANALYZE bywhen_staged_events');
  }

  /** Gives each order's events once. */
  async takeEvents(ids: string[]): Promise<Map<string, StoredEvent[]>> {
    const take = `DELETE FROM bywhen_staged_events WHERE ${this.tables.dialect.isListed} RETURNING id, events`;
    const byOrder = new Map<string, StoredEvent[]>();
    const rows = await this.sql<[string, string]>(take, [JSON.stringify(ids)]);
    for (const [id, events] of rows) append(byOrder, id, JSON.parse(events));
    return byOrder;
  }

  /** The ids of the events that nobody has taken. */
  async *idsLeft(): AsyncIterable<string[]> {
    for await (const rows of this.pages('DISTINCT id', 'bywhen_staged_events')) yield rows.map(([id]) => id);
  }

  addChanges(changes: Change[]): Promise<void> {
    return this.unpack('bywhen_staged', `${ROW_VALUES}, value ->> 8, value ->> 9`, changes);
  }

  /** Takes back the changes whose orders another writer has changed since they were read. */
  async *takeRaced(): AsyncIterable<[id: string, was: string | undefined, given: Given][]> {
    const { dialect, joined } = this.tables;
    await this.sql(`
      INSERT INTO bywhen_raced SELECT id, was, coalesce(given, '[' || ${dialect.rowText} || ',[]]')
      FROM bywhen_staged AS staged
      WHERE was IS DISTINCT FROM (SELECT ${dialect.rowText} FROM ${joined} WHERE orders.id = staged.id)`);
    if ((await this.sql('SELECT 1 FROM bywhen_raced LIMIT 1')).length === 0) return;
    await this.sql('DELETE FROM bywhen_staged WHERE id IN (SELECT id FROM bywhen_raced)');
    for await (const rows of this.pages<[string, string | null, string]>('id, was, given', 'bywhen_raced')) {
      yield rows.map(([id, was, given]) => [id, was ?? undefined, JSON.parse(given)]);
    }
  }

  async apply(): Promise<void> {
    await this.idle();
    await this.tables.putFrom('bywhen_staged');
  }

  private async sql<R extends unknown[]>(text: string, values?: string[]): Promise<R[]> {
    await this.idle();
    return this.tables.sql<R>(text, values);
  }

  /** Does not wait for the database, which unpacks this batch while the next is read. */
  private async unpack(table: string, values: string, items: unknown[]): Promise<void> {
    const json = JSON.stringify(items);
    await this.idle();
    this.writing = this.tables.sql(`INSERT INTO ${table} SELECT ${values} FROM ${this.tables.dialect.items}`, [json]);
    // Its failure is met at the next await; until then it must not count as unhandled.
    this.writing.catch(() => {});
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

function append(byOrder: Map<string, StoredEvent[]>, id: string, events: StoredEvent[]): void {
  const known = byOrder.get(id);
  if (known) for (const event of events) known.push(event);
  else byOrder.set(id, events);
}
