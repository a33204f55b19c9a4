import pg from 'pg';
import { BywhenError, messageOf } from '../../../core/errors.js';
import { MINUTE_MS } from '../../../core/spans.js';
import { orderStoreUnavailable } from '../errors.js';
import { Connector } from './connector.js';
import { Pool } from './pool.js';
import { remedyFor } from './remedies.js';
import { parseUrl } from './url.js';

/** For a connection and for a statement. A lookup that takes longer is of no use to its caller. */
const TIMEOUT_MS = 2000;
/** The same for a batch command: twice what a paused serverless database takes to wake. */
const PATIENT_TIMEOUT_MS = 30_000;
/** For one statement of an import, or the sort before a scan. */
const BULK_TIMEOUT_MS = 30 * MINUTE_MS;
/** The server cancels a slow statement itself. The client gives up a little later, on a server that is gone. */
const CLIENT_GRACE_MS = 500;
const CONNECTIONS = { reads: 6, transactions: 4 };

export interface DatabaseOptions {
  warn?: (message: string) => void;
  /** For a batch command, which no request waits on. */
  patient?: boolean;
  /** The most that `query` and `begin` may each hold. */
  connections?: typeof CONNECTIONS;
}

type Rows<R extends unknown[]> = Promise<pg.QueryArrayResult<R>>;
/** Runs a statement and gives its rows as arrays. */
export type Query = <R extends unknown[]>(text: string, values?: unknown[]) => Rows<R>;

export interface Transaction {
  query: Query;
  /** Rolls back unless `COMMIT` was sent, and gives up the connection. */
  end(): Promise<void>;
}

/** The error that the server sent, if it sent one. */
export function serverErrorOf(error: unknown): pg.DatabaseError | undefined {
  const cause = error instanceof BywhenError ? error.cause : error;
  return cause instanceof pg.DatabaseError ? cause : undefined;
}

/** After an error of a statement, as against one of the connection, the connection can be used again. */
function leavesFit(error: unknown): boolean {
  return error instanceof pg.DatabaseError && !/^(08|57P)/.test(error.code ?? '08');
}

function send<R extends unknown[]>(client: pg.Client, timeoutMs: number, text: string, values?: unknown[]): Rows<R> {
  const statement = { text, values, rowMode: 'array' as const, query_timeout: timeoutMs + CLIENT_GRACE_MS };
  return client.query<R>(statement);
}

/**
 * Connections to one database, made on demand. Lookups have a pool of their own, so that writes waiting for an
 * import's locks cannot starve them. Every failure is a BywhenError that holds no password.
 *
 * Behind a pooler each transaction may get another backend, so every statement runs in a transaction that brings its
 * own time limit and schema. Callers too must leave nothing in the session.
 */
export class Database {
  readonly location: string;
  private readonly connector: Connector;
  private readonly reads: Pool;
  private readonly transactions: Pool;
  private readonly timeoutMs: number;

  constructor(url: string, { warn, patient = false, connections = CONNECTIONS }: DatabaseOptions = {}) {
    const parsed = parseUrl(url);
    this.location = parsed.location;
    this.connector = new Connector(parsed, patient ? PATIENT_TIMEOUT_MS : TIMEOUT_MS);
    // A pooler accepts at once, and it is then the first statement that waits for the database to wake.
    this.timeoutMs = patient ? Math.max(PATIENT_TIMEOUT_MS, this.connector.timeoutMs) : TIMEOUT_MS;
    const waitMs = patient ? undefined : TIMEOUT_MS;
    this.reads = new Pool(() => this.connector.connect(), connections.reads, waitMs);
    this.transactions = new Pool(() => this.connector.connect(), connections.transactions, waitMs);
    if (this.connector.tls.warning) warn?.(this.connector.tls.warning);
  }

  /** One statement as a transaction of its own, in one round trip. */
  readonly query: Query = <R extends unknown[]>(text: string, values?: unknown[]) =>
    this.explained(async () => {
      const client = await this.reads.acquire();
      client.connection.stream.cork();
      const steps = [
        send(client, this.timeoutMs, this.opening(this.timeoutMs)),
        send<R>(client, this.timeoutMs, text, values),
        // After an error, this rolls back.
        send(client, this.timeoutMs, 'COMMIT'),
      ] as const;
      client.connection.stream.uncork();
      const [, , commit] = await Promise.allSettled(steps);
      this.reads.release(client, commit.status === 'fulfilled');
      return (await Promise.all(steps))[1];
    });

  /** `bulk` lifts the time limit, for work that no request waits on. */
  async begin(pace: 'quick' | 'bulk'): Promise<Transaction> {
    const client = await this.explained(() => this.transactions.acquire());
    const timeoutMs = pace === 'bulk' ? BULK_TIMEOUT_MS : this.timeoutMs;
    let isCommitted = false;
    let isFit = true;
    const run = <R extends unknown[]>(limitMs: number, text: string, values?: unknown[]): Rows<R> =>
      this.explained(async () => {
        const result = await send<R>(client, limitMs, text, values).catch((error) => {
          isFit &&= leavesFit(error);
          throw error;
        });
        isCommitted = text === 'COMMIT';
        return result;
      });
    const end = async (): Promise<void> => {
      if (!isCommitted && isFit) isFit = await send(client, TIMEOUT_MS, 'ROLLBACK').then(Boolean, () => false);
      this.transactions.release(client, isFit);
    };
    await run(this.timeoutMs, this.opening(timeoutMs)).catch(async (error) => {
      await end();
      throw error;
    });
    return { query: (text, values) => run(timeoutMs, text, values), end };
  }

  async transaction<T>(pace: 'quick' | 'bulk', work: (query: Query) => Promise<T>): Promise<T> {
    const { query, end } = await this.begin(pace);
    try {
      const result = await work(query);
      await query('COMMIT');
      return result;
    } finally {
      await end();
    }
  }

  async close(): Promise<void> {
    this.connector.close();
    await Promise.all([this.reads.close(TIMEOUT_MS), this.transactions.close(TIMEOUT_MS)]);
  }

  /** Read committed whatever the database's default: a write that loses a race must see the winner's row. */
  private opening(timeoutMs: number): string {
    const { schemas } = this.connector;
    const begin = `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL statement_timeout = ${timeoutMs}`;
    if (schemas.length === 0) return begin;
    return `${begin}; SET LOCAL search_path = ${schemas.map(pg.escapeLiteral).join(', ')}`;
  }

  private async explained<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const reason = messageOf(error) || (error as NodeJS.ErrnoException).code;
      const message = `Cannot use the order store ${this.location} (${reason}). ${remedyFor(error)}`;
      // Only the server's errors are kept as the cause: the driver's may carry the connection's settings.
      throw orderStoreUnavailable(message, serverErrorOf(error));
    }
  }
}
