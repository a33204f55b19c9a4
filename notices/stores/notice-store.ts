import { escapeText } from '../../orders/stores/rows.js';
import type { Notice } from '../notice.js';
import type { Told } from '../rules.js';
import { STATE_TABLE } from './schema.js';
import type { Query, SqlDatabase } from './sql.js';

const ROWS_A_STATEMENT = 2000;

/** What one pass leaves for the next. It is stored as JSON, so a change is a new format. */
export interface Ledger {
  /** The time as of which stock was taken. */
  sinceMs: number;
  /** The latest placement, event or outcome that any pass has seen. */
  lastRecordMs: number;
  /** Of the allowance; negative where some is saved. */
  spent: number;
  heldBack: number;
  /** By the clock, whatever time the pass was for. */
  passedAtMs: number;
}

export interface Changes {
  ledger: Ledger;
  notices: Notice[];
  willPush: boolean;
  told: Told[];
  /** Orders of which to drop what was told. */
  expiredIds: string[];
}

export interface Unsent {
  position: number;
  id: string;
  body: string;
  /** This one included. */
  attempts: number;
}

export interface NoticeStatus {
  ledger: Ledger;
  recorded: number;
  unsent: number;
  oldestUnsentAtMs: number | null;
}

/** Postgres gives a bigint as text. */
type Big = number | string;

/** An order's notices go out in turn, so that a retry never brings an older estimate after a newer. */
const NEXT_UNSENT = `
  SELECT position FROM bywhen_notices AS notice
  WHERE due_at_ms <= $1 AND NOT EXISTS (
    SELECT 1 FROM bywhen_notices AS earlier
    WHERE earlier.order_id = notice.order_id AND earlier.position < notice.position AND earlier.due_at_ms IS NOT NULL
  )
  ORDER BY due_at_ms, position LIMIT $2`;

async function stateOf(query: Query): Promise<{ revision: number; lastPosition: number; ledger: Ledger | undefined }> {
  const [[revision, lastPosition, ledger]] = await query<[Big, Big, string | null]>(
    `SELECT revision, last_position, ledger FROM ${STATE_TABLE}`,
  );
  return {
    revision: Number(revision),
    lastPosition: Number(lastPosition),
    ledger: ledger ? JSON.parse(ledger) : undefined,
  };
}

/** Runs a statement with each part of `items` as its JSON array `$1`. */
async function forItems<Row extends unknown[]>(query: Query, text: string, items: unknown[]): Promise<Row[]> {
  const rows: Row[] = [];
  for (let from = 0; from < items.length; from += ROWS_A_STATEMENT) {
    for (const row of await query<Row>(text, [JSON.stringify(items.slice(from, from + ROWS_A_STATEMENT))]))
      rows.push(row);
  }
  return rows;
}

/**
 * Notices, and what was last told of each order. Writes run one at a time and number the notices as they go, so none
 * ever appears behind a position that a reader has passed. Beside bywhen's own orders, the database itself removes
 * an order's rows with the order.
 */
export class NoticeStore {
  constructor(private readonly database: SqlDatabase) {}

  /** Makes the tables if need be. `ledger` is undefined before the first pass. */
  begin(): Promise<{ revision: number; ledger: Ledger | undefined }> {
    return this.database.write(stateOf);
  }

  /** By order id. */
  async told(): Promise<Map<string, Told>> {
    const page = `SELECT order_id, told FROM bywhen_told WHERE order_id > $1 ORDER BY order_id LIMIT ${ROWS_A_STATEMENT}`;
    const all = new Map<string, Told>();
    for (let afterId = ''; ; ) {
      const rows = await this.rows<[string, string]>(page, [afterId]);
      for (const [, json] of rows) {
        const told: Told = JSON.parse(json);
        all.set(told.orderId, told);
      }
      if (rows.length < ROWS_A_STATEMENT) return all;
      afterId = rows[rows.length - 1][0];
    }
  }

  /**
   * Writes all of `changes` and adds one to the revision, or, if that is no longer `revision`, gives false and writes
   * nothing. An order that was deleted meanwhile is left out.
   */
  record(revision: number, { ledger, notices, willPush, told, expiredIds }: Changes): Promise<boolean> {
    const { items } = this.database;
    return this.database.write(async (query) => {
      const state = await stateOf(query);
      if (state.revision !== revision) return false;
      const isKept = await this.stillStored(query, told);
      const kept = notices.filter(({ data }) => isKept(data.orderId));
      await forItems(
        query,
        `INSERT INTO bywhen_notices (position, id, order_id, body, recorded_at_ms, due_at_ms)
         SELECT CAST(value ->> 0 AS bigint), value ->> 1, value ->> 2, value ->> 3,
           CAST(value ->> 4 AS bigint), CAST(value ->> 5 AS bigint) FROM ${items}`,
        kept.map((notice, index) => [
          state.lastPosition + index + 1,
          notice.id,
          escapeText(notice.data.orderId),
          JSON.stringify(notice),
          ledger.passedAtMs,
          willPush ? ledger.passedAtMs : null,
        ]),
      );
      await forItems(
        query,
        `INSERT INTO bywhen_told SELECT value ->> 0, value ->> 1 FROM ${items} WHERE true
         ON CONFLICT (order_id) DO UPDATE SET told = excluded.told`,
        told.filter(({ orderId }) => isKept(orderId)).map((one) => [escapeText(one.orderId), JSON.stringify(one)]),
      );
      await this.removeFrom('bywhen_told', query, expiredIds);
      await query(`UPDATE ${STATE_TABLE} SET revision = revision + 1, last_position = $1, ledger = $2`, [
        state.lastPosition + kept.length,
        JSON.stringify(ledger),
      ]);
      return true;
    });
  }

  /** The notices after a position, oldest first. */
  async list(after: number, limit: number, orderId?: string): Promise<{ position: number; notice: Notice }[]> {
    const [condition, values] = orderId === undefined ? ['', []] : ['AND order_id = $3', [escapeText(orderId)]];
    const rows = await this.rows<[Big, string]>(
      `SELECT position, body FROM bywhen_notices WHERE position > $1 ${condition} ORDER BY position LIMIT $2`,
      [after, limit, ...values],
    );
    return rows.map(([position, body]) => ({ position: Number(position), notice: JSON.parse(body) }));
  }

  /** Takes notices that were due for the webhook by `dueByMs`, which no one else then gets before `untilMs`. */
  async claim(dueByMs: number, untilMs: number, limit: number): Promise<Unsent[]> {
    if ((await this.rows(NEXT_UNSENT, [dueByMs, 1])).length === 0) return [];
    const rows = await this.database.write((query) =>
      query<[Big, string, string, number]>(
        `UPDATE bywhen_notices SET attempts = attempts + 1, due_at_ms = $3 WHERE position IN (${NEXT_UNSENT})
         RETURNING position, id, body, attempts`,
        [dueByMs, limit, Math.ceil(untilMs)],
      ),
    );
    return rows.map(([position, id, body, attempts]) => ({ position: Number(position), id, body, attempts }));
  }

  /** `retryAtMs` is null for a notice that was received, which then stays so. */
  async settle(results: { position: number; retryAtMs: number | null }[]): Promise<void> {
    await this.database.write((query) =>
      forItems(
        query,
        `UPDATE bywhen_notices SET due_at_ms = CAST(value ->> 1 AS bigint) FROM ${this.database.items}
         WHERE position = CAST(value ->> 0 AS bigint) AND due_at_ms IS NOT NULL`,
        results.map(({ position, retryAtMs }) => [position, retryAtMs]),
      ),
    );
  }

  /** Undefined before the first pass. */
  status(): Promise<NoticeStatus | undefined> {
    return this.database.read(async (query) => {
      const { ledger, lastPosition } = await stateOf(query);
      const [[unsent, oldest]] = await query<[Big, Big | null]>(
        'SELECT count(*), min(recorded_at_ms) FROM bywhen_notices WHERE due_at_ms IS NOT NULL',
      );
      const oldestUnsentAtMs = oldest === null ? null : Number(oldest);
      return ledger && { ledger, recorded: lastPosition, unsent: Number(unsent), oldestUnsentAtMs };
    });
  }

  /** Removes the notices that were recorded before a time, and gives how many of them had not been sent. */
  async expire(beforeMs: number): Promise<number> {
    const rows = await this.database.write((query) =>
      query<[Big | null]>('DELETE FROM bywhen_notices WHERE recorded_at_ms < $1 RETURNING due_at_ms', [
        Math.floor(beforeMs),
      ]),
    );
    return rows.filter(([dueAtMs]) => dueAtMs !== null).length;
  }

  /** Removes all that is kept of these orders, and gives the count of their notices. */
  async forget(orderIds: string[]): Promise<number> {
    if (!(await this.database.read(stateOf))) return 0;
    return this.database.write(async (query) => {
      // A pass that is under way may have read these orders, and must start again.
      await query(`UPDATE ${STATE_TABLE} SET revision = revision + 1`);
      await this.removeFrom('bywhen_told', query, orderIds);
      return this.removeFrom('bywhen_notices', query, orderIds);
    });
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private async rows<Row extends unknown[]>(text: string, values: (string | number)[]): Promise<Row[]> {
    return (await this.database.read((query) => query<Row>(text, values))) ?? [];
  }

  private async removeFrom(table: string, query: Query, orderIds: string[]): Promise<number> {
    const text = `DELETE FROM ${table} WHERE order_id IN (SELECT value ->> 0 FROM ${this.database.items}) RETURNING 1`;
    const ids = orderIds.map((id) => [escapeText(id)]);
    return (await forItems(query, text, ids)).length;
  }

  private async stillStored(query: Query, told: Told[]): Promise<(orderId: string) => boolean> {
    const { ordersTable, items, keepSelected } = this.database;
    if (ordersTable === undefined) return () => true;
    const text = `SELECT id FROM ${ordersTable} WHERE id IN (SELECT value ->> 0 FROM ${items}) ORDER BY id ${keepSelected}`;
    const ids = told.map(({ orderId }) => [escapeText(orderId)]);
    const stored = new Set((await forItems<[string]>(query, text, ids)).flat());
    return (orderId) => stored.has(escapeText(orderId));
  }
}
