import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { BywhenError, messageOf } from '../../../core/errors.js';
import { MINUTE_MS } from '../../../core/spans.js';
import { badOrderStore, orderStoreUnavailable } from '../errors.js';

/** For a connection and for a statement. A lookup that takes longer is of no use to its caller. */
const TIMEOUT_MS = 2000;
/** For one statement of an import, or the sort before a scan. */
const BULK_TIMEOUT_MS = 30 * MINUTE_MS;
/** The server cancels a slow statement itself. The client gives up a little later, on a server that is gone. */
const CLIENT_GRACE_MS = 500;
const READ_CONNECTIONS = 6;
const TRANSACTION_CONNECTIONS = 4;

/** Runs a statement and gives its rows as arrays. */
export type Query = <R extends unknown[]>(text: string, values?: unknown[]) => Promise<pg.QueryArrayResult<R>>;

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

function createPool(url: string, max: number): pg.Pool {
  const pool = new pg.Pool({
    connectionString: url,
    fallback_application_name: 'bywhen',
    max,
    keepAlive: true,
    idleTimeoutMillis: MINUTE_MS,
    connectionTimeoutMillis: TIMEOUT_MS,
    statement_timeout: TIMEOUT_MS,
  });
  // A lost connection fails its own query and leaves the pool. Unheard, its event would also end the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  return pool;
}

/** Without its user, password and parameters. */
function publicPartOf(url: string): string {
  // As in libpq, the host may be left out after a user, for a socket named in the parameters.
  const whole = url.replace('@/', '@localhost/');
  // An unescaped "/", "?" or "#" in a password ends the host early, and part of the password would pass for the rest.
  const parsed = URL.canParse(whole) ? new URL(whole) : undefined;
  if (parsed && !(parsed.pathname + parsed.search + parsed.hash).includes('@')) {
    return `postgres://${parsed.host}${parsed.pathname}`;
  }
  const remedy = 'Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode any "@/?#" within a part.';
  throw badOrderStore(`The URL of the order store cannot be read. ${remedy}`);
}

/**
 * Connections to one database, made on demand. Lookups have a pool of their own, so that writes waiting for an
 * import's locks cannot starve them. Every failure is a BywhenError that holds no password.
 */
export class Database {
  readonly location: string;
  private readonly reads: pg.Pool;
  private readonly transactions: pg.Pool;

  constructor(url: string) {
    this.location = publicPartOf(url);
    this.reads = createPool(url, READ_CONNECTIONS);
    this.transactions = createPool(url, TRANSACTION_CONNECTIONS);
  }

  readonly query: Query = (text, values) => this.run(this.reads, TIMEOUT_MS, text, values);

  /** `bulk` lifts the time limit, for work that no request waits on. */
  async begin(pace: 'quick' | 'bulk'): Promise<Transaction> {
    const client = await this.explained(() => this.transactions.connect());
    const timeoutMs = pace === 'bulk' ? BULK_TIMEOUT_MS : TIMEOUT_MS;
    let isCommitted = false;
    let isBroken = false;
    const send = async <R extends unknown[]>(
      limitMs: number,
      text: string,
      values?: unknown[],
    ): Promise<pg.QueryArrayResult<R>> => {
      try {
        const result = await this.run<R>(client, limitMs, text, values);
        isCommitted = text === 'COMMIT';
        return result;
      } catch (error) {
        isBroken = true;
        throw error;
      }
    };
    const end = async (): Promise<void> => {
      if (!isCommitted && !isBroken) await send(TIMEOUT_MS, 'ROLLBACK').catch(() => {});
      client.release(isBroken);
    };
    // Read committed whatever the database's default: a write that loses a race must see the winner's row.
    const begin = `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL statement_timeout = ${timeoutMs}`;
    await send(TIMEOUT_MS, begin).catch(async (error) => {
      await end();
      throw error;
    });
    return { query: (text, values) => send(timeoutMs, text, values), end };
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
    const open = [this.reads, this.transactions].filter((pool) => !pool.ending);
    // A scan that was left unfinished keeps its connection, and a dead server never says goodbye.
    await Promise.race([Promise.all(open.map((pool) => pool.end())), sleep(TIMEOUT_MS, undefined, { ref: false })]);
  }

  private run<R extends unknown[]>(
    on: pg.Pool | pg.PoolClient,
    timeoutMs: number,
    text: string,
    values?: unknown[],
  ): Promise<pg.QueryArrayResult<R>> {
    const statement = { text, values, rowMode: 'array' as const, query_timeout: timeoutMs + CLIENT_GRACE_MS };
    return this.explained(() => on.query<R>(statement));
  }

  private async explained<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const serverError = serverErrorOf(error);
      const reason = messageOf(error) || (error as NodeJS.ErrnoException).code;
      // Classes 28, 3D, 3F and 42: the login, the database, the schema, and rights or names.
      const remedy = /^(28|3D|3F|42)/.test(serverError?.code ?? '')
        ? "Check the URL, and the user's rights."
        : 'Check that the database is up, reachable and not overloaded, and try again.';
      // Only the server's errors are kept as the cause: the driver's may carry the connection's settings.
      throw orderStoreUnavailable(`Cannot use the order store ${this.location} (${reason}). ${remedy}`, serverError);
    }
  }
}
