import type pg from 'pg';
import { formatSpan, MINUTE_MS } from '../../../core/spans.js';

const IDLE_MS = MINUTE_MS;

interface Waiter {
  resolve(client: pg.Client): void;
  reject(error: unknown): void;
}

/**
 * At most `size` connections, made on demand. The driver's own pool cannot try several hosts, and abandons a
 * connection with the caller who asked for it; here one that is slow to open serves whoever comes next.
 */
export class Pool {
  private readonly open = new Set<pg.Client>();
  private readonly idle = new Map<pg.Client, NodeJS.Timeout>();
  private readonly waiters = new Set<Waiter>();
  private opening = 0;
  private isClosed = false;

  constructor(
    private readonly connect: () => Promise<pg.Client>,
    private readonly size: number,
  ) {}

  /** With no `waitMs`, it waits until a connection is free or cannot be made. */
  async acquire(waitMs?: number): Promise<pg.Client> {
    if (this.isClosed) throw new Error('it was closed');
    // The one used last, so that the others can go.
    const client = [...this.idle.keys()].at(-1);
    if (client) {
      this.wake(client);
      return client;
    }
    let timer: NodeJS.Timeout | undefined;
    return new Promise<pg.Client>((resolve, reject) => {
      const waiter = { resolve, reject };
      this.waiters.add(waiter);
      if (waitMs !== undefined) {
        timer = setTimeout(() => {
          this.waiters.delete(waiter);
          reject(new Error(`no connection within ${formatSpan(waitMs)}`));
        }, waitMs);
      }
      this.grow();
    }).finally(() => clearTimeout(timer));
  }

  /** A connection that is not fit for more keeps its place until its socket has closed. */
  release(client: pg.Client, isFit: boolean): void {
    if (!isFit || client.connection.stream.destroyed) client.connection.stream.destroy();
    else if (this.isClosed) this.retire(client);
    else if (this.waiters.size > 0) this.nextWaiter()?.resolve(client);
    else
      this.idle.set(
        client,
        setTimeout(() => this.retire(client), IDLE_MS),
      );
  }

  /** Work under way has `graceMs` to finish: a scan may have been left unfinished, and a dead server never answers. */
  async close(graceMs: number): Promise<void> {
    this.isClosed = true;
    for (const waiter of this.waiters) waiter.reject(new Error('it was closed'));
    this.waiters.clear();
    const ended = [...this.open].map((client) => new Promise((resolve) => client.once('end', resolve)));
    for (const client of this.idle.keys()) this.retire(client);
    const cutOff = setTimeout(() => {
      for (const client of this.open) client.connection.stream.destroy();
    }, graceMs);
    await Promise.all(ended);
    clearTimeout(cutOff);
  }

  private wake(client: pg.Client): void {
    clearTimeout(this.idle.get(client));
    this.idle.delete(client);
  }

  private retire(client: pg.Client): void {
    this.wake(client);
    void client.end();
  }

  private nextWaiter(): Waiter | undefined {
    const [waiter] = this.waiters;
    this.waiters.delete(waiter);
    return waiter;
  }

  private grow(): void {
    while (this.opening < this.waiters.size && this.opening + this.open.size < this.size) void this.add();
  }

  private async add(): Promise<void> {
    this.opening++;
    try {
      const client = await this.connect();
      this.open.add(client);
      client.on('error', () => this.wake(client));
      client.once('end', () => {
        this.wake(client);
        this.open.delete(client);
        this.grow();
      });
      this.release(client, true);
    } catch (error) {
      this.nextWaiter()?.reject(error);
    }
    this.opening--;
    this.grow();
  }
}
