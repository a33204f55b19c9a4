import { setImmediate } from 'node:timers/promises';
import type { FastifyBaseLogger } from 'fastify';
import { messageOf } from '../../core/errors.js';
import { DAY_MS, MINUTE_MS } from '../../core/spans.js';
import type { Order } from '../../orders/order.js';
import type { OrderStore } from '../../orders/stores/order-store.js';
import type { AnswerContext } from '../answers/context.js';
import { Pacer, pausePolitely } from '../pacer.js';
import { Ranking } from './ranking.js';

/** A ranking is fresh for this many times as long as it took to make, which bounds its share of the processor. */
const FRESH_FOR_COSTS = 20;
/** A request waits for a new ranking if it is this cheap; else it gets the old one while the new is made. */
const CHEAP_MS = 250;
/** A dear ranking is remade at this age, for a day after it was last asked for, so that nobody has to wait. */
const WARM_MS = 5 * MINUTE_MS;
const MAX_AGE_MS = 3 * WARM_MS;

interface Made {
  ranking: Ranking;
  /** The time that making it took, pauses aside. */
  costMs: number;
}

/** The orders written since a scan began, which it may have passed already. A deleted one is undefined. */
type Written = Map<string, Order | undefined>;

interface Making {
  done: Promise<Ranking>;
  written: Written;
}

/** Decides when the open orders are ranked again, and makes one ranking at a time, between lookups. */
export class RiskList {
  private made: Made | undefined;
  private making: Making | undefined;
  private waiting = 0;
  private askedAtMs = Number.NEGATIVE_INFINITY;
  private isStopped = false;

  constructor(
    private readonly store: OrderStore,
    private readonly log: FastifyBaseLogger,
    private readonly nowMs: () => number,
  ) {}

  /** A later page starts no new ranking, so that paging goes on through the one that it began in. */
  async current(context: AnswerContext, isFirstPage: boolean): Promise<Ranking> {
    this.askedAtMs = context.nowMs;
    if (!this.made) return this.waitFor(context);
    const { ranking, costMs } = this.made;
    const ageMs = context.nowMs - ranking.context.nowMs;
    if (ageMs > Math.max(MAX_AGE_MS, FRESH_FOR_COSTS * costMs)) return this.waitFor(context);
    const isFresh = ageMs >= 0 && ageMs < FRESH_FOR_COSTS * costMs && ranking.context.model === context.model;
    if (isFresh || !isFirstPage) return ranking;
    if (costMs < CHEAP_MS) return this.waitFor(context);
    this.refreshLater(context);
    return ranking;
  }

  /** Call now and then. With `evenIfUnasked`, the first ranking is made before anyone wants it. */
  keepWarm(context: AnswerContext, evenIfUnasked: boolean): void {
    if (this.made ? this.isCooling(this.made, context.nowMs) : evenIfUnasked) this.refreshLater(context);
  }

  /** Shows a write at once, without a new ranking. */
  note(order: Order): void {
    this.made?.ranking.update(order, this.nowMs());
    this.making?.written.set(order.id, order);
  }

  forget(id: string): void {
    this.made?.ranking.remove(id);
    this.making?.written.set(id, undefined);
  }

  stop(): void {
    this.isStopped = true;
  }

  private isCooling({ ranking, costMs }: Made, nowMs: number): boolean {
    const isOld = nowMs - ranking.context.nowMs > Math.max(WARM_MS, FRESH_FOR_COSTS * costMs);
    return isOld && costMs >= CHEAP_MS && nowMs - this.askedAtMs < DAY_MS;
  }

  private async waitFor(context: AnswerContext): Promise<Ranking> {
    this.waiting++;
    try {
      return await this.refresh(context);
    } finally {
      this.waiting--;
    }
  }

  private refreshLater(context: AnswerContext): void {
    if (this.making) return;
    this.refresh(context).catch((error) => {
      if (!this.isStopped) this.log.warn({ cause: messageOf(error) }, 'cannot rank the open orders');
    });
  }

  private refresh(context: AnswerContext): Promise<Ranking> {
    if (this.making) return this.making.done;
    const written: Written = new Map();
    const done = this.make(context, written).finally(() => {
      this.making = undefined;
    });
    this.making = { done, written };
    return done;
  }

  private async make(context: AnswerContext, written: Written): Promise<Ranking> {
    const ranking = new Ranking(context);
    const pacer = new Pacer(async () => {
      await (this.waiting > 0 ? setImmediate() : pausePolitely());
      if (this.isStopped) throw new Error('the server is closing');
    });
    await ranking.addAll(this.store.scan({ status: 'open' }), pacer);
    for (const [id, order] of written) {
      // Taken out, so that another write to it during a pause comes round again.
      written.delete(id);
      if (order) ranking.update(order, this.nowMs());
      else ranking.remove(id);
      if (pacer.isDue) await pacer.pause();
    }
    this.made = { ranking, costMs: pacer.costMs };
    return ranking;
  }
}
