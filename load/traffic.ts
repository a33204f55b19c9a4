import { type Dispatcher, Pool } from 'undici';
import { until } from './child.js';

const CONNECTIONS = 100;
const TIMEOUT_MS = 10_000;

/** A server, and the open orders to ask it for. */
export interface Target {
  /** With no slash at its end. */
  url: string;
  ids: string[];
  headers?: Record<string, string>;
}

export interface Request extends Dispatcher.DispatchOptions {
  /** A reply must have a status of success, and pass this too. */
  isRight?(text: string): boolean;
}

export interface Run {
  latenciesMs: number[];
  failures: string[];
  perSecond: number;
}

function newLap(): Omit<Run, 'perSecond'> & { startMs: number; sent: number } {
  return { startMs: performance.now(), sent: 0, latenciesMs: [], failures: [] };
}

export function lookupPath(url: string, id: string): string {
  return `${url.replace(/^\w+:\/\/[^/]+/, '')}/orders/${encodeURIComponent(id)}/eta`;
}

/** A lookup of any of the target's orders. With `isStrict`, the reply must be that order's, and have a date. */
export function anyLookup({ url, ids, headers }: Target, isStrict = false): Request {
  const id = ids[Math.floor(Math.random() * ids.length)];
  const isRight = (text: string): boolean => text.includes(JSON.stringify(id)) && text.includes('"upperBound":"');
  return { method: 'GET', path: lookupPath(url, id), headers, isRight: isStrict ? isRight : undefined };
}

/**
 * Evenly spaced requests, each timed from when it was due and never repeated. A stall then counts against every request
 * that it delays. autocannon and wrk wait for each reply, and would count it once for each connection.
 */
export class Traffic {
  private readonly pool: Pool;
  private readonly timer: NodeJS.Timeout;
  private current = newLap();

  constructor(url: string, perSecond: number, next: () => Request) {
    const limits = { connections: CONNECTIONS, headersTimeout: TIMEOUT_MS, bodyTimeout: TIMEOUT_MS };
    this.pool = new Pool(new URL(url).origin, limits);
    let dueMs = performance.now();
    this.timer = setInterval(() => {
      for (const nowMs = performance.now(); dueMs <= nowMs; dueMs += 1000 / perSecond) this.send(next(), dueMs);
    }, 1);
  }

  /** What became of the requests that were sent since the last lap, once they have all ended. */
  async lap(): Promise<Run> {
    const { current } = this;
    this.current = newLap();
    const perSecond = (1000 * current.latenciesMs.length) / (performance.now() - current.startMs);
    await until('the last replies', async () => current.latenciesMs.length === current.sent);
    return { ...current, perSecond };
  }

  stop(): Promise<void> {
    clearInterval(this.timer);
    return this.pool.destroy();
  }

  /** By the pool's lowest interface, which takes half the time of Node's own client. */
  private send(request: Request, dueMs: number): void {
    const lap = this.current;
    const reply = { status: 0, text: '' };
    const end = (failure?: string): void => {
      lap.latenciesMs.push(performance.now() - dueMs);
      if (failure) lap.failures.push(failure);
    };
    lap.sent++;
    this.pool.dispatch(request, {
      onConnect: () => {},
      onHeaders(status): boolean {
        reply.status = status;
        return true;
      },
      onData(chunk): boolean {
        reply.text += chunk;
        return true;
      },
      onComplete(): void {
        const isGood = reply.status < 300 && (request.isRight?.(reply.text) ?? true);
        end(isGood ? undefined : `${reply.status} ${reply.text.slice(0, 200)}`);
      },
      onError: (error) => end(String(error)),
    });
  }
}
