import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { BywhenError, messageOf } from '../../../core/errors.js';
import { badOrderStore, orderStoreUnavailable, readOnlyStore } from '../errors.js';

type Value = string | number | null;

/** SQLite's primary result codes. */
export const RESULT = { busy: 5, readOnly: 8, corrupt: 11, cannotOpen: 14, notADatabase: 26 };

const MAX_RETRY_DELAY_MS = 50;

/**
 * FULL syncs every commit. The size limit gives back the disk space that a large import's log took. What is deleted
 * is overwritten. The cache also bounds the memory of a sort, which a second thread shares. An import's temporary
 * tables are written and read from end to end, which large pages do in fewer calls.
 */
const SETTINGS = `
  PRAGMA synchronous = FULL;
  PRAGMA journal_size_limit = ${16 * 2 ** 20};
  PRAGMA main.secure_delete = ON;
  PRAGMA cache_size = -3000;
  PRAGMA threads = 2;
  PRAGMA temp_store = FILE;
  PRAGMA temp.page_size = 32768;`;

/** The thread's whole program. As text it needs no file of its own, so it runs from the source as from a build. */
const PROGRAM = `
  const { parentPort, workerData: { driver, path, readOnly, settings } } = require('node:worker_threads');
  const statements = new Map();
  let database;
  let isSet = false;
  function run({ sql, values }) {
    if (sql === undefined) return database?.close();
    database ??= new (require(driver).DatabaseSync)(path, { returnArrays: true, readOnly });
    if (!isSet) database.exec(settings);
    isSet = true;
    if (!values) return database.exec(sql);
    if (!statements.has(sql)) statements.set(sql, database.prepare(sql));
    return statements.get(sql).all(...values);
  }
  parentPort.on('message', (request) => {
    try {
      parentPort.postMessage({ rows: run(request) });
    } catch ({ message, errcode }) {
      parentPort.postMessage({ failure: { message, errcode } });
    }
  });`;

export function hasResult(error: unknown, ...codes: number[]): boolean {
  return codes.includes(Number((error as { errcode?: unknown } | undefined)?.errcode) & 0xff);
}

/** Runs `attempt` until no other connection is in its way. SQLite's own busy wait would block the event loop. */
export async function whenFree<T>(waitMs: number, attempt: () => T | Promise<T>): Promise<T> {
  const deadlineMs = performance.now() + waitMs;
  for (let delayMs = 1; ; delayMs = Math.min(2 * delayMs, MAX_RETRY_DELAY_MS)) {
    try {
      return await attempt();
    } catch (error) {
      if (!hasResult(error, RESULT.busy) || performance.now() >= deadlineMs) throw error;
    }
    await sleep(delayMs);
  }
}

/** It names no path, since a client of the server sees it. */
export function fileIsReadOnly(): BywhenError {
  return readOnlyStore("The order store's file or folder is read-only. Make both writable, or use a copy.");
}

export function explain(error: unknown, path: string): BywhenError {
  if (error instanceof BywhenError) return error;
  if (hasResult(error, RESULT.busy)) {
    return orderStoreUnavailable(`Another process, probably an import, is writing to ${path}. Try again soon.`, error);
  }
  if (hasResult(error, RESULT.notADatabase, RESULT.corrupt)) {
    const remedy = 'To load a file of orders, run "bywhen import FILE"; a damaged store must be restored or removed.';
    return badOrderStore(`${path} is not a SQLite order store, or is damaged. ${remedy}`, error);
  }
  if (hasResult(error, RESULT.readOnly)) return fileIsReadOnly();
  const remedy = 'Check the path, its permissions and the free disk space.';
  return orderStoreUnavailable(`Cannot use the order store ${path} (${messageOf(error)}). ${remedy}`, error);
}

interface Reply {
  rows?: unknown;
  failure?: { message: string; errcode?: number };
}

/**
 * A connection for writing or scanning. The driver is synchronous, so it runs on a thread of its own, started on first
 * use, where commits and merges stall no lookup. Statements run in the order of their calls.
 */
export class Connection {
  private worker: Worker | undefined;
  private readonly waiting: ((reply: Reply) => void)[] = [];

  constructor(
    readonly path: string,
    private readonly options = { readOnly: false },
  ) {}

  /** Runs statements that have no parameters. */
  async exec(sql: string): Promise<void> {
    await this.send({ sql });
  }

  /** Runs one statement, whose parameters are `?1`, `?2` and so on, and gives its rows as arrays. */
  query<R extends unknown[]>(sql: string, values: Value[] = []): Promise<R[]> {
    return this.send({ sql, values }) as Promise<R[]>;
  }

  /** Runs `work` under the write lock, waiting up to `waitMs` for it. Only one may be under way. */
  async transaction<T>(waitMs: number, work: () => T | Promise<T>): Promise<T> {
    await whenFree(waitMs, () => this.exec('BEGIN IMMEDIATE'));
    const { worker } = this;
    try {
      const result = await work();
      if (this.worker !== worker) throw new Error('its thread ended');
      await this.exec('COMMIT');
      return result;
    } catch (error) {
      // After some errors, a full disk among them, SQLite has rolled back already.
      await this.exec('ROLLBACK').catch(() => {});
      throw error;
    }
  }

  /** Moves the log into the file and empties it, unless another connection is using it just then. */
  async emptyLog(): Promise<void> {
    await this.exec('PRAGMA wal_checkpoint(TRUNCATE)').catch(() => {});
  }

  async close(): Promise<void> {
    const { worker } = this;
    if (!worker) return;
    await this.send({}).catch(() => {});
    worker.ref();
    await worker.terminate();
  }

  private send(request: { sql?: string; values?: Value[] }): Promise<unknown> {
    this.worker ??= this.start();
    this.worker.ref();
    this.worker.postMessage(request);
    return new Promise((resolve, reject) => {
      this.waiting.push(({ rows, failure }) => (failure ? reject(Object.assign(new Error(), failure)) : resolve(rows)));
    });
  }

  private start(): Worker {
    const driver = createRequire(import.meta.url).resolve('@photostructure/sqlite');
    const workerData = { driver, path: this.path, ...this.options, settings: SETTINGS };
    const worker = new Worker(PROGRAM, { eval: true, execArgv: [], workerData });
    let message = 'its thread ended';
    worker.on('message', (reply: Reply) => {
      this.waiting.shift()?.(reply);
      if (this.waiting.length === 0) worker.unref();
    });
    worker.on('error', (error) => {
      message = messageOf(error);
    });
    worker.on('exit', () => {
      this.worker = undefined;
      for (const answer of this.waiting.splice(0)) answer({ failure: { message } });
    });
    return worker;
  }
}
