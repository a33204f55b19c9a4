import type { FastifyBaseLogger } from 'fastify';
import { messageOf } from '../../core/errors.js';
import { DAY_MS } from '../../core/spans.js';
import type { ModelInfo } from '../../models/info.js';
import type { Order } from '../../orders/order.js';
import type { OrderStore } from '../../orders/stores/order-store.js';
import { notInNewOrders } from '../answers/warnings.js';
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

function newestOf(orders: Order[]): Order[] {
  return orders.sort((a, b) => b.placedAtMs - a.placedAtMs).slice(0, NEW_ORDERS);
}

function vanishedFeatures({ features, filledShares }: ModelInfo, orders: Order[]): string[] {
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
  private newOrders: Order[] = [];
  private judged: { info: ModelInfo; vanished: string[] } | undefined;
  private readonly last = { open: { endedAtMs: 0, costMs: 0 }, all: { endedAtMs: 0, costMs: 0 } };
  private isReadable = false;
  private warnedOf = '';
  private isStopped = false;

  constructor(
    private readonly store: OrderStore,
    private readonly clock: { nowMs: () => number; staleAfterMs: number },
    private readonly log: FastifyBaseLogger,
  ) {}

  /** Call now and then. Never rejects. */
  async survey(): Promise<void> {
    await this.afterRest('open', this.isQuiet ? 'short' : 'usual', (pacer) => this.readOpen(pacer));
    if (this.isQuiet && this.isReadable) await this.afterRest('all', 'usual', (pacer) => this.readUntilNews(pacer));
  }

  /** The model's features that new orders have stopped carrying. */
  vanished(info: ModelInfo): string[] {
    if (this.judged?.info === info) return this.judged.vanished;
    const vanished = vanishedFeatures(info, this.newOrders);
    const isNews = vanished.length > 0 && vanished.join() !== this.warnedOf;
    if (isNews) this.log.warn({ code: 'missing_feature' }, notInNewOrders(vanished).message);
    this.warnedOf = vanished.join();
    this.judged = { info, vanished };
    return vanished;
  }

  stop(): void {
    this.isStopped = true;
  }

  private get isQuiet(): boolean {
    return this.endsAtMs === undefined || this.clock.nowMs() - this.endsAtMs > QUIET_SHARE * this.clock.staleAfterMs;
  }

  private async afterRest(
    orders: 'open' | 'all',
    rest: keyof typeof REST_FOR_COSTS,
    read: (pacer: Pacer) => Promise<void>,
  ): Promise<void> {
    const { endedAtMs, costMs } = this.last[orders];
    if (performance.now() - endedAtMs < REST_FOR_COSTS[rest] * costMs) return;
    const pacer = new Pacer(async () => {
      await pausePolitely();
      if (this.isStopped) throw new Error('the server is closing');
    });
    try {
      await read(pacer);
      this.isReadable = true;
    } catch (error) {
      this.isReadable = false;
      if (!this.isStopped) this.log.debug({ cause: messageOf(error) }, `cannot survey ${orders} orders`);
    }
    this.last[orders] = { endedAtMs: performance.now(), costMs: pacer.costMs };
  }

  /** A time far ahead is a mistake, and shows nothing. One later today may be a date with no time. */
  private note({ placedAtMs, deliveredAtMs, cancelledAtMs, events }: Order): void {
    const nowMs = this.clock.nowMs();
    for (const atMs of [placedAtMs, deliveredAtMs, cancelledAtMs, events?.at(-1)?.atMs]) {
      if (typeof atMs !== 'number' || atMs > nowMs + DAY_MS) continue;
      this.endsAtMs = Math.max(this.endsAtMs ?? atMs, atMs);
    }
  }

  private async readOpen(pacer: Pacer): Promise<void> {
    let newest: Order[] = [];
    for await (const orders of this.store.scan({ status: 'open' })) {
      for (const order of orders) this.note(order);
      newest = newestOf(newest.concat(orders));
      if (pacer.isDue) await pacer.pause();
    }
    this.newOrders = newest;
    this.judged = undefined;
  }

  /** Where orders come within the hour, the only open ones at night may be a few that were lost long ago. */
  private async readUntilNews(pacer: Pacer): Promise<void> {
    for await (const orders of this.store.scan()) {
      for (const order of orders) this.note(order);
      if (!this.isQuiet) return;
      if (pacer.isDue) await pacer.pause();
    }
  }
}
