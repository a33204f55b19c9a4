import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql/promise';
import { BywhenError, messageOf } from '../../../core/errors.js';
import { badOrderStore, orderStoreUnavailable } from '../errors.js';

/** libsql takes a lone object, null included, for named parameters, so parameters always go in an array. */
export interface Statement {
  get(parameters: (string | number)[]): unknown[] | undefined;
  run(parameters: (string | number)[]): { changes: number };
  raw(): Statement;
}

const MAX_RETRY_DELAY_MS = 50;

function hasCode(error: unknown, pattern: RegExp): boolean {
  return pattern.test(String((error as { code?: unknown }).code));
}

function isBusy(error: unknown): boolean {
  return hasCode(error, /^SQLITE_BUSY/) || /database is locked/.test(messageOf(error));
}

/** Runs `attempt` until no other connection is in its way. SQLite's own busy wait would block the event loop. */
export async function whenFree<T>(waitMs: number, attempt: () => T | Promise<T>): Promise<T> {
  const deadlineMs = performance.now() + waitMs;
  for (let delayMs = 1; ; delayMs = Math.min(2 * delayMs, MAX_RETRY_DELAY_MS)) {
    try {
      return await attempt();
    } catch (error) {
      if (!isBusy(error) || performance.now() >= deadlineMs) throw error;
    }
    await sleep(delayMs);
  }
}

export function explain(error: unknown, path: string): BywhenError {
  if (error instanceof BywhenError) return error;
  if (isBusy(error)) {
    return orderStoreUnavailable(`Another process, probably an import, is writing to ${path}. Try again soon.`, error);
  }
  if (hasCode(error, /^SQLITE_(NOTADB|CORRUPT)/) || /not a database|malformed/.test(messageOf(error))) {
    const remedy = 'To load a file of orders, run "bywhen import FILE"; a damaged store must be restored or removed.';
    return badOrderStore(`${path} is not a SQLite order store, or is damaged. ${remedy}`, error);
  }
  const remedy = 'Check the path, its permissions and the free disk space.';
  return orderStoreUnavailable(`Cannot use the order store ${path} (${messageOf(error)}). ${remedy}`, error);
}

/** One connection. Statements run on this thread; `exec` runs on another, so commits and merges stall nothing. */
export class Connection {
  private readonly database: Database;

  constructor(readonly path: string) {
    this.database = new Database(path, { timeout: 0 });
  }

  exec(sql: string): Promise<void> {
    return this.database.exec(sql);
  }

  /** The statement gives a row as an array. */
  async prepareQuery(sql: string): Promise<Statement> {
    return (await this.prepare(sql)).raw();
  }

  prepare(sql: string): Promise<Statement> {
    return this.database.prepare(sql);
  }

  async numberOf(sql: string): Promise<number> {
    return (await this.prepareQuery(sql)).get([])?.[0] as number;
  }

  /** Runs `work` under the write lock, waiting up to `waitMs` for it. */
  async transaction<T>(waitMs: number, work: () => T | Promise<T>): Promise<T> {
    await whenFree(waitMs, () => this.exec('BEGIN IMMEDIATE'));
    try {
      const result = await work();
      await this.exec('COMMIT');
      return result;
    } catch (error) {
      // After some errors, a full disk among them, SQLite has rolled back already.
      await this.exec('ROLLBACK').catch(() => {});
      throw error;
    }
  }

  close(): void {
    this.database.close();
  }
}
