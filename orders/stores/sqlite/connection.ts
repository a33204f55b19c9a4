import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql/promise';
import { BywhenError, messageOf } from '../../../core/errors.js';
import { badOrderStore, orderStoreUnavailable } from '../errors.js';

/** libsql takes a lone object, null included, for named parameters, so parameters always go in an array. */
type Parameters = (string | number | null)[];

/** Gives the first value of the first row. */
export type Query<T = string> = (parameters: Parameters) => T | undefined;
export type Command = (parameters: Parameters) => void;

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
  private failure: unknown;

  constructor(readonly path: string) {
    this.database = new Database(path, { timeout: 0 });
  }

  exec(sql: string): Promise<void> {
    return this.database.exec(sql);
  }

  /** Whether a statement has failed, after which the connection must be replaced. */
  get isBroken(): boolean {
    return this.failure !== undefined;
  }

  async prepareQuery<T = string>(sql: string): Promise<Query<T>> {
    const statement = (await this.database.prepare(sql)).raw();
    return this.guarded((parameters) => statement.get(parameters)?.[0]);
  }

  async prepareCommand(sql: string): Promise<Command> {
    const statement = await this.database.prepare(sql);
    return this.guarded((parameters) => statement.run(parameters));
  }

  async numberOf(sql: string): Promise<number> {
    return (await this.prepareQuery<number>(sql))([]) as number;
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

  /**
   * libsql does not reset a statement that failed. Run again, it would keep its old parameters and answer with
   * another order's row, and meanwhile it pins the connection to an old snapshot.
   */
  private guarded<T>(run: (parameters: Parameters) => T): (parameters: Parameters) => T {
    return (parameters) => {
      if (this.isBroken) throw this.failure;
      try {
        return run(parameters);
      } catch (error) {
        this.failure = error;
        throw error;
      }
    };
  }
}
