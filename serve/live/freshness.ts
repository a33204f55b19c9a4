import type { FastifyBaseLogger } from 'fastify';
import { messageOf } from '../../core/errors.js';
import { DAY_MS } from '../../core/spans.js';
import type { ModelInfo } from '../../models/info.js';
import type { Order } from '../../orders/order.js';
import type { OrderStore } from '../../orders/stores/order-store.js';
import { Pacer, pausePolitely } from '../pacer.js';

/** "New orders" are the open ones that were placed last: this many, if there are enough to judge by. */
const NEW_ORDERS = 100;
const MIN_NEW_ORDERS = 20;
/** A feature has vanished if most training orders had it, and new orders have it this many times more rarely. */
const USUAL_SHARE = 0.5;
const VANISHED_RATIO = 3;
/** The store is looked at more closely from this share of `staleAfter` on, so that it is not called silent in error. */
const QUIET_SHARE = 0.9;
/**
 * Orders are read again after this many times as long as that took, which bounds the load on the store whatever its
 * size. Only the open ones of a quiet store get the short rest: an import that resumes shows there.
 */
const REST_FOR_COSTS = { usual: 2000, short: 100 };

const newestFirst = (a: Order, b: Order): number => b.placedAtMs - a.placedAtMs;

/** The model's features that new orders have stopped carrying. */
export function vanishedFeatures({ features, filledShares }: ModelInfo, orders: Order[]): string[] {
  if (orders.length < MIN_NEW_ORDERS) return [];
  return Object.keys(features).filter((name) => {
    const usual = filledShares?.[name] ?? 0;
    const now = orders.filter((order) => order.features[name] !== undefined).length / orders.length;
    return usual >= USUAL_SHARE && now < usual / VANISHED_RATIO;
  });
}

/** Keeps track of whether the order store is still being fed, and with what, by reading its open orders now and then. */
export class FreshnessMonitor {
  /** The newest placement, event or outcome that was seen. */
  endsAtMs: number | undefined;
  newOrders: Order[] = [];
  private readonly last = { open: { endedAtMs: 0, costMs: 0 }, all: { endedAtMs: 0, costMs: 0 } };
  private isReadable = false;

  constructor(
    private readonly store: OrderStore,
    private readonly options: { nowMs: () => number; staleAfterMs: number; signal?: AbortSignal },
    private readonly log: FastifyBaseLogger,
  ) {}

  /** Call now and then. Never rejects. */
  async survey(): Promise<void> {
    await this.readAfterRest('open', REST_FOR_COSTS[this.isQuiet ? 'short' : 'usual']);
    // Where orders come within the hour, the only open ones at night may be a few that were lost long ago.
    if (this.isQuiet && this.isReadable) await this.readAfterRest('all', REST_FOR_COSTS.usual);
  }

  private get isQuiet(): boolean {
    const { nowMs, staleAfterMs } = this.options;
    return this.endsAtMs === undefined || nowMs() - this.endsAtMs > QUIET_SHARE * staleAfterMs;
  }

  /** Reads the open orders, or all of them until one is news. */
  private async readAfterRest(which: 'open' | 'all', restForCosts: number): Promise<void> {
    const { endedAtMs, costMs } = this.last[which];
    if (performance.now() - endedAtMs < restForCosts * costMs) return;
    const { signal } = this.options;
    const pacer = new Pacer(() => pausePolitely().then(() => signal?.throwIfAborted()));
    let newest: Order[] = [];
    try {
      for await (const orders of this.store.scan(which === 'open' ? { status: which } : undefined)) {
        for (const order of orders) this.note(order);
        if (which === 'open') newest = [...newest, ...orders].sort(newestFirst).slice(0, NEW_ORDERS);
        else if (!this.isQuiet) break;
        if (pacer.isDue) await pacer.pause();
      }
      if (which === 'open') this.newOrders = newest;
      this.isReadable = true;
    } catch (error) {
      this.isReadable = false;
      if (!signal?.aborted) this.log.debug({ cause: messageOf(error) }, `cannot survey ${which} orders`);
    }
    this.last[which] = { endedAtMs: performance.now(), costMs: pacer.costMs };
  }

  /** A time far ahead is a mistake, and shows nothing. One later today may be a date with no time. */
  private note({ placedAtMs, deliveredAtMs, cancelledAtMs, events }: Order): void {
    const nowMs = this.options.nowMs();
    for (const atMs of [placedAtMs, deliveredAtMs, cancelledAtMs, events?.at(-1)?.atMs]) {
      if (typeof atMs !== 'number' || atMs > nowMs + DAY_MS) continue;
      this.endsAtMs = Math.max(this.endsAtMs ?? atMs, atMs);
    }
  }
}
