import pg from 'pg';
import { planTls, type TlsPlan } from './tls.js';
import { badParameter, type Host, type PostgresUrl, splitOptions } from './url.js';

/** A host that failed is tried last for this long, so that not every new connection waits for it. */
const SHUN_MS = 30_000;
/** What the driver says of a server without TLS. */
export const NO_TLS = 'The server does not support SSL connections';

/** For each `target_session_attrs`, what must be true of a host: one pass over the hosts for each condition. */
const TARGETS: Record<string, (string | undefined)[]> = {
  any: [undefined],
  'read-write': [`current_setting('transaction_read_only') = 'off'`],
  'read-only': [`current_setting('transaction_read_only') = 'on'`],
  primary: ['NOT pg_is_in_recovery()'],
  standby: ['pg_is_in_recovery()'],
  'prefer-standby': ['pg_is_in_recovery()', undefined],
};

/** The parameters that mean the same to the driver. */
const PASSED_ON = [
  'user',
  'password',
  'application_name',
  'sslnegotiation',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
];

/** As in libpq: whole seconds, at least two, and no limit for 0 or less. */
function timeoutMsOf(text: string): number {
  if (!/^-?\d{1,6}$/.test(text)) throw badParameter('connect_timeout', 'a whole number of seconds');
  return Number(text) > 0 ? 1000 * Math.max(2, Number(text)) : 0;
}

/** Whether the other end was reached, so that another way of talking to it may work. */
function wasAnswered(error: unknown): boolean {
  const { syscall, message } = error as NodeJS.ErrnoException;
  return !(
    error instanceof AggregateError ||
    syscall === 'connect' ||
    syscall === 'getaddrinfo' ||
    message === 'timeout expired'
  );
}

/** Class 28 is the login. PgBouncer has only words. */
export function isRefusedLogin(error: unknown): boolean {
  if (!(error instanceof pg.DatabaseError)) return false;
  return error.code?.startsWith('28') || /authentication failed|no such user/.test(error.message);
}

/** Makes connections as libpq would: to the first host that answers and suits, with TLS as `sslmode` says. */
export class Connector {
  /** For each host; 0 is no limit. */
  readonly timeoutMs: number;
  /** The `search_path` that the URL asks for, which is left to each transaction to set. */
  readonly schemas: string[];
  readonly tls: TlsPlan;
  private readonly hosts: Host[];
  private readonly target: string;
  private readonly settings: pg.ClientConfig;
  private readonly failedAtMs = new Map<Host, number>();
  private readonly underWay = new Set<pg.Client>();
  private isClosed = false;

  constructor({ hosts, parameters }: PostgresUrl, defaultTimeoutMs: number) {
    const { connect_timeout: timeout, target_session_attrs: target = 'any', dbname, options } = parameters;
    if (!Object.hasOwn(TARGETS, target)) {
      throw badParameter('target_session_attrs', `one of ${Object.keys(TARGETS).join(', ')}`);
    }
    const { schemas, others } = splitOptions(options);
    this.hosts = hosts;
    this.target = target;
    this.schemas = schemas;
    this.tls = planTls(parameters);
    this.timeoutMs = timeout === undefined ? defaultTimeoutMs : timeoutMsOf(timeout);
    this.settings = {
      ...Object.fromEntries(PASSED_ON.map((name) => [name, parameters[name]])),
      database: dbname,
      options: others,
      fallback_application_name: 'bywhen',
      connectionTimeoutMillis: this.timeoutMs,
      keepAlive: true,
      pipeline: true,
    };
  }

  async connect(): Promise<pg.Client> {
    const isShunned = (host: Host): number =>
      Number(performance.now() - (this.failedAtMs.get(host) ?? -Infinity) < SHUN_MS);
    const hosts = this.hosts.toSorted((a, b) => isShunned(a) - isShunned(b));
    const errors: unknown[] = [];
    for (const condition of TARGETS[this.target]) {
      for (const host of hosts) {
        try {
          return await this.connectTo(host, condition);
        } catch (error) {
          // The host is up, so going on would hide a wrong password behind a standby that still takes it.
          if (isRefusedLogin(error)) throw error;
          this.failedAtMs.set(host, performance.now());
          errors.push(error);
        }
      }
    }
    // A host that answered has more to say than one that is down.
    throw errors.find(wasAnswered) ?? errors[0];
  }

  /** Ends the attempts that are under way. */
  close(): void {
    this.isClosed = true;
    for (const client of this.underWay) client.connection.stream.destroy();
  }

  private async connectTo(host: Host, condition: string | undefined): Promise<pg.Client> {
    let failure: unknown;
    for (const ssl of host.host?.startsWith('/') ? [false] : this.tls.ways) {
      if (this.isClosed) throw new Error('it was closed');
      const client = new pg.Client({ ...this.settings, ...host, ssl });
      // A lost connection fails its own queries. Unheard, its event would also end the process.
      client.on('error', () => client.connection.stream.destroy());
      this.underWay.add(client);
      try {
        await client.connect();
        await this.check(client, condition);
        return client;
      } catch (error) {
        client.connection.stream.destroy();
        // Of two failures, the one over TLS says more, unless it is that there is no TLS.
        if (failure === undefined || (failure as Error).message === NO_TLS) failure = error;
        else if (ssl && (error as Error).message !== NO_TLS) failure = error;
        if (!wasAnswered(error)) break;
      } finally {
        this.underWay.delete(client);
      }
    }
    throw failure;
  }

  private async check(client: pg.Client, condition: string | undefined): Promise<void> {
    if (condition === undefined) return;
    const statement = { text: `SELECT WHERE ${condition}`, query_timeout: this.timeoutMs };
    if ((await client.query(statement)).rowCount === 0) throw new Error(`no host that answers is ${this.target}`);
  }
}
