import { BywhenError } from '../../core/errors.js';
import { escapeText } from '../../orders/stores/rows.js';
import type { Notice } from '../notice.js';
import type { LastNotified } from '../rules.js';
import { type Query, SCHEMA_VERSION, type SqlDatabase } from './schema.js';

const ROWS_A_STATEMENT = 2000;

/** What one pass leaves for the next. It is stored as JSON, so its keys are part of the format. */
export interface Checkpoint {
  /** The time as of which stock was taken. */
  sinceMs: number;
  /** The latest placement, event or outcome that any pass has seen. */
  lastRecordMs: number;
  /** Of the allowance; negative where some is saved. */
  spent: number;
  heldBack: number;
  /** By the clock, whatever time the pass was for. */
  passedAtMs: number;
  /** The receiver, by a hash of its URL, that asked for no requests until a time, or with null for good. */
  pause?: { urlHash: string; untilMs: number | null };
}

interface Changes {
  checkpoint: Checkpoint;
  notices?: Notice[];
  willPush?: boolean;
  notified: LastNotified[];
  /** Orders whose `LastNotified` is dropped. */
  expiredIds?: string[];
}

/** `attempts` includes this one. */
export type Unsent = { position: number; id: string; body: string; attempts: number };

/** `checkpoint` is undefined before the first pass. */
type StoreState = { revision: number; recorded: number; checkpoint?: Checkpoint };

type Status = Checkpoint & { recorded: number; unsent: number; oldestUnsentAtMs: number | null };

type Work<T> = (query: Query, state: StoreState) => Promise<T>;

/** Postgres gives a bigint as text. */
type Big = number | string;

const NEXT_UNSENT = 'SELECT position FROM bywhen_notices WHERE due_at_ms <= $1 ORDER BY due_at_ms, position LIMIT $2';

/** A later pass's notice takes the place of the order's unsent ones, so that no retry brings an older quote. */
const DROP_REPLACED = `
  UPDATE bywhen_notices AS notice SET due_at_ms = NULL WHERE due_at_ms IS NOT NULL AND EXISTS (
    SELECT 1 FROM bywhen_notices AS later
    WHERE later.order_id = notice.order_id AND later.position > notice.position
      AND later.recorded_at_ms <> notice.recorded_at_ms AND (later.due_at_ms IS NOT NULL OR later.attempts > 0)
  )`;

/** Runs a statement with each part of `items` as its JSON array `$1`. */
async function forItems(query: Query, text: string, items: unknown[]): Promise<unknown[]> {
  const results: unknown[][] = [];
  for (let from = 0; from < items.length; from += ROWS_A_STATEMENT) {
    results.push(await query(text, [JSON.stringify(items.slice(from, from + ROWS_A_STATEMENT))]));
  }
  return results.flat(2);
}

/**
 * Notices, and what was last notified of each order. Writes run one at a time and number the notices as they go, so
 * none ever appears behind a position that a reader has passed. Beside bywhen's own orders, the database itself
 * removes an order's rows with the order.
 */
export class NoticeStore {
  constructor(
    private readonly database: SqlDatabase,
    private readonly onError?: (error: unknown) => never,
  ) {}

  /** Makes the tables if need be. */
  begin(): Promise<StoreState> {
    return this.write(async (_, state) => state);
  }

  /** By order id. */
  async lastNotified(): Promise<Map<string, LastNotified>> {
    const page = `SELECT order_id, told FROM bywhen_told WHERE order_id > $1 ORDER BY order_id LIMIT $2`;
    const all: LastNotified[] = [];
    for (let afterId: string | undefined = ''; afterId !== undefined; ) {
      const rows: [string, string][] = await this.rows(page, [afterId, ROWS_A_STATEMENT]);
      all.push(...rows.map(([, json]) => JSON.parse(json)));
      afterId = rows[ROWS_A_STATEMENT - 1]?.[0];
    }
    return new Map(all.map((last) => [last.orderId, last]));
  }

  /**
   * Writes all of `changes` and adds one to the revision, or, if that is no longer `revision`, gives false and writes
   * nothing. An order that was deleted meanwhile is left out.
   */
  record(revision: number, changes: Changes): Promise<boolean> {
    const { checkpoint, notices = [], willPush, notified, expiredIds = [] } = changes;
    const { items, findOrders } = this.database;
    return this.write(async (query, state) => {
      if (state.revision !== revision) return false;
      const ids = notified.map(({ orderId }) => escapeText(orderId));
      const stored = findOrders ? new Set(await forItems(query, findOrders, ids)) : undefined;
      const isKept = ({ orderId }: { orderId: string }): boolean => stored?.has(escapeText(orderId)) ?? true;
      const kept = notices.filter(({ data }) => isKept(data));
      const { passedAtMs } = checkpoint;
      await forItems(
        query,
        `INSERT INTO bywhen_notices (position, id, order_id, body, recorded_at_ms, due_at_ms)
         SELECT CAST(value ->> 0 AS bigint), value ->> 1, value ->> 2, value ->> 3,
           ${passedAtMs}, ${willPush ? passedAtMs : 'NULL'} FROM ${items}`,
        kept.map((one, at) => [state.recorded + at + 1, one.id, escapeText(one.data.orderId), JSON.stringify(one)]),
      );
      await query(DROP_REPLACED);
      await forItems(
        query,
        `INSERT INTO bywhen_told SELECT value ->> 0, value ->> 1 FROM ${items} WHERE true
         ON CONFLICT (order_id) DO UPDATE SET told = excluded.told`,
        notified.filter(isKept).map((one) => [escapeText(one.orderId), JSON.stringify(one)]),
      );
      await this.removeFrom('bywhen_told', query, expiredIds);
      const values = [state.recorded + kept.length, JSON.stringify({ ...state.checkpoint, ...checkpoint })];
      await query('UPDATE bywhen_notice_state SET revision = revision + 1, last_position = $1, ledger = $2', values);
      return true;
    });
  }

  /** The notices after a position, oldest first. */
  async list(after: number, limit: number, orderId?: string): Promise<{ position: number; notice: Notice }[]> {
    const [condition, values] = orderId === undefined ? ['', []] : ['AND order_id = $3', [escapeText(orderId)]];
    const text = `SELECT position, body FROM bywhen_notices WHERE position > $1 ${condition} ORDER BY position LIMIT $2`;
    const rows = await this.rows<[Big, string]>(text, [after, limit, ...values]);
    return rows.map(([position, body]) => ({ position: Number(position), notice: JSON.parse(body) }));
  }

  /** Takes notices that were due for the webhook by `dueByMs`, which no one else then gets before `untilMs`. */
  async claim(dueByMs: number, untilMs: number, limit: number): Promise<Unsent[]> {
    if ((await this.rows(NEXT_UNSENT, [dueByMs, 1])).length === 0) return [];
    const text = `UPDATE bywhen_notices SET attempts = attempts + 1, due_at_ms = $3 WHERE position IN (${NEXT_UNSENT})
      RETURNING position, id, body, attempts`;
    const rows = await this.write((query) => query<[Big, string, string, number]>(text, [dueByMs, limit, untilMs]));
    return rows.map(([position, id, body, attempts]) => ({ position: Number(position), id, body, attempts }));
  }

  /** `retryAtMs` is null for a notice that was received, which then stays so. */
  async settle(results: [position: number, retryAtMs: number | null][]): Promise<void> {
    const text = `UPDATE bywhen_notices SET due_at_ms = CAST(value ->> 1 AS bigint) FROM ${this.database.items}
      WHERE position = CAST(value ->> 0 AS bigint) AND due_at_ms IS NOT NULL`;
    await this.write((query) => forItems(query, text, results));
  }

  async setPause(pause: Checkpoint['pause']): Promise<void> {
    const text = 'UPDATE bywhen_notice_state SET ledger = $1 WHERE ledger IS NOT NULL';
    await this.write((query, { checkpoint }) => query(text, [JSON.stringify({ ...checkpoint, pause })]));
  }

  /** Undefined before the first pass. */
  status(): Promise<Status | undefined> {
    const text = 'SELECT count(*), min(recorded_at_ms) FROM bywhen_notices WHERE due_at_ms IS NOT NULL';
    return this.read(async (query, { checkpoint, recorded }) => {
      const [[unsent, oldest]] = await query<[Big, Big | null]>(text);
      const oldestUnsentAtMs = oldest === null ? null : Number(oldest);
      return checkpoint && { ...checkpoint, recorded, unsent: Number(unsent), oldestUnsentAtMs };
    });
  }

  /** Removes the notices that were recorded before a time, and gives how many of them had not been sent. */
  async expire(beforeMs: number): Promise<number> {
    const text = 'DELETE FROM bywhen_notices WHERE recorded_at_ms < $1 RETURNING due_at_ms';
    const rows = await this.write((query) => query(text, [Math.floor(beforeMs)]));
    return rows.filter(([dueAtMs]) => dueAtMs !== null).length;
  }

  /** Removes all that is kept of these orders, and gives the count of their notices. */
  async forget(orderIds: string[]): Promise<number> {
    if (!(await this.read(async () => true))) return 0;
    return this.write(async (query) => {
      // A pass that is under way may have read these orders, and must start again.
      await query('UPDATE bywhen_notice_state SET revision = revision + 1');
      await this.removeFrom('bywhen_told', query, orderIds);
      return this.removeFrom('bywhen_notices', query, orderIds);
    });
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private async stateOf(query: Query): Promise<StoreState> {
    const text = 'SELECT version, revision, last_position, ledger FROM bywhen_notice_state';
    const [[version, revision, recorded, json]] = await query<[number, Big, Big, string | null]>(text);
    if (version > SCHEMA_VERSION) {
      const cause = `The notices in ${this.database.location} have schema version ${version}`;
      const message = `${cause}, and this bywhen reads up to ${SCHEMA_VERSION}. Upgrade bywhen.`;
      throw new BywhenError('notice_store_too_new', 'failure', message);
    }
    return { revision: Number(revision), recorded: Number(recorded), checkpoint: json ? JSON.parse(json) : undefined };
  }

  /** Undefined where the tables have not been made. */
  private read<T>(work: Work<T>): Promise<T | undefined> {
    const { findTables, read } = this.database;
    return read(async (query) => {
      return (await query(findTables)).length > 0 ? work(query, await this.stateOf(query)) : undefined;
    }).catch(this.onError);
  }

  private write<T>(work: Work<T>): Promise<T> {
    const { findTables, createTables, write } = this.database;
    return write(async (query) => {
      if ((await query(findTables)).length === 0) for (const statement of createTables) await query(statement);
      return work(query, await this.stateOf(query));
    }).catch(this.onError);
  }

  private async rows<Row extends unknown[]>(text: string, values: (string | number)[]): Promise<Row[]> {
    return (await this.read((query) => query<Row>(text, values))) ?? [];
  }

  private async removeFrom(table: string, query: Query, orderIds: string[]): Promise<number> {
    const text = `DELETE FROM ${table} WHERE order_id IN (SELECT value ->> 0 FROM ${this.database.items}) RETURNING 1`;
    const ids = orderIds.map((id) => [escapeText(id)]);
    return (await forItems(query, text, ids)).length;
  }
}
