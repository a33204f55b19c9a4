import type { FastifyBaseLogger } from 'fastify';
import { messageOf } from '../../core/errors.js';
import { DAY_MS } from '../../core/spans.js';
import type { ModelInfo } from '../../models/info.js';
import type { FeatureKinds, Order } from '../../orders/order.js';
import type { OrderStore } from '../../orders/stores/order-store.js';
import { type AnswerContext, lackingFeatures } from '../answers/context.js';
import { notInNewOrders, notInStore } from '../answers/warnings.js';
import { Pacer, pausePolitely } from '../pacer.js';
import type { Warning } from '../schemas/replies.js';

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
function vanishedFeatures({ features, filledShares }: ModelInfo, orders: Order[]): string[] {
  if (orders.length < MIN_NEW_ORDERS) return [];
  return Object.keys(features).filter((name) => {
    const usual = filledShares?.[name] ?? 0;
    const now = orders.filter((order) => order.features[name] !== undefined).length / orders.length;
    return usual >= USUAL_SHARE && now < usual / VANISHED_RATIO;
  });
}

/** Keeps track of whether the order store answers, of whether it is still being fed, and of which features it holds. */
export class StoreMonitor {
  /** Undefined before the first check ends. */
  isUp: boolean | undefined;
  hasAnswered = false;
  /** Undefined while the store has no orders to judge by. */
  kinds: FeatureKinds | undefined;
  /** The newest placement, event or outcome that was seen. */
  endsAtMs: number | undefined;
  private newOrders: Order[] = [];
  private readonly lacking = this.watchFeatures(lackingFeatures, notInStore);
  private readonly vanished = this.watchFeatures(vanishedFeatures, notInNewOrders);
  private readonly last = { open: { endedAtMs: 0, costMs: 0 }, all: { endedAtMs: 0, costMs: 0 } };
  private isReadable = false;

  constructor(
    private readonly store: OrderStore,
    private readonly options: { nowMs: () => number; staleAfterMs: number; signal?: AbortSignal },
    private readonly log: FastifyBaseLogger,
  ) {}

  /** What an answer of this model must know of the store. */
  factsFor(info: ModelInfo): Pick<AnswerContext, 'lacking' | 'vanished' | 'storeEndsAtMs'> {
    const lacking = this.lacking(info.features, this.kinds);
    return { lacking, vanished: this.vanished(info, this.newOrders), storeEndsAtMs: this.endsAtMs };
  }

  /** Cheap, so call it often. Never rejects. */
  async check(): Promise<void> {
    try {
      const kinds = await this.store.featureKinds();
      if (this.kinds || Object.keys(kinds).length > 0 || (await this.hasOrders())) this.kinds = kinds;
      if (this.isUp === false) this.log.info('the order store answers again');
      this.isUp = true;
      this.hasAnswered = true;
    } catch (error) {
      if (this.isUp !== false) this.log.error({ cause: messageOf(error) }, 'the order store does not answer');
      this.isUp = false;
    }
  }

  /** Reads orders, if it has rested enough. Never rejects. */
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

  private async hasOrders(): Promise<boolean> {
    for await (const orders of this.store.scan()) if (orders.length > 0) return true;
    return false;
  }

  /** Each answer asks which features are missing, so `find` runs only for new arguments. What is news gets logged. */
  private watchFeatures<Needs, Has>(
    find: (needs: Needs, has: Has) => string[],
    warning: (names: string[]) => Warning,
  ): typeof find {
    let last: { needs?: Needs; has?: Has; names: string[] } = { names: [] };
    return (needs, has) => {
      if (needs === last.needs && has === last.has) return last.names;
      const names = find(needs, has);
      const isNews = names.length > 0 && names.join() !== last.names.join();
      if (isNews) this.log.warn({ code: 'missing_feature' }, warning(names).message);
      last = { needs, has, names };
      return names;
    };
  }
}
