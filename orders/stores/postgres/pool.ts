import type pg from 'pg';
import tarn from 'tarn';
import { formatSpan, MINUTE_MS } from '../../../core/spans.js';

/** The longest that a timer can wait. */
const UNLIMITED_MS = 2 ** 31 - 1;
const GOODBYE_MS = 1000;

/** A dead server never answers, and its socket would keep the process alive. */
async function sayGoodbye(client: pg.Client): Promise<void> {
  const cutOff = setTimeout(() => client.connection.stream.destroy(), GOODBYE_MS);
  await client.end();
  clearTimeout(cutOff);
}

/** At most `size` connections, made on demand. With no `waitMs`, a caller waits until one is free or cannot be made. */
export class Pool {
  private readonly pool: tarn.Pool<pg.Client>;
  private readonly inUse = new Set<pg.Client>();
  private isClosed = false;

  constructor(
    connect: () => Promise<pg.Client>,
    size: number,
    private readonly waitMs = UNLIMITED_MS,
  ) {
    this.pool = new tarn.Pool({
      create: connect,
      validate: (client) => !client.connection.stream.destroyed,
      destroy: sayGoodbye,
      min: 0,
      max: size,
      idleTimeoutMillis: MINUTE_MS,
      acquireTimeoutMillis: waitMs,
      createTimeoutMillis: UNLIMITED_MS,
      createRetryIntervalMillis: 1,
      propagateCreateError: true,
    });
  }

  async acquire(): Promise<pg.Client> {
    if (this.isClosed) throw new Error('it was closed');
    const client = await this.pool.acquire().promise.catch((error) => {
      if (this.isClosed) throw new Error('it was closed');
      throw error instanceof tarn.TimeoutError ? new Error(`no connection within ${formatSpan(this.waitMs)}`) : error;
    });
    this.inUse.add(client);
    return client;
  }

  release(client: pg.Client, isFit: boolean): void {
    if (!isFit) client.connection.stream.destroy();
    this.inUse.delete(client);
    this.pool.release(client);
  }

  /** Work under way has `graceMs` to finish: a scan may have been left unfinished. */
  async close(graceMs: number): Promise<void> {
    this.isClosed = true;
    const cutOff = setTimeout(() => {
      for (const client of this.inUse) this.release(client, false);
    }, graceMs);
    await this.pool.destroy();
    clearTimeout(cutOff);
  }
}
