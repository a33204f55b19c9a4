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

/** Decides when the open orders are ranked again, and makes one ranking at a time, between lookups. */
export class RiskList {
  /** `costMs` is the time that making it took, pauses aside. */
  private made: { ranking: Ranking; costMs: number } | undefined;
  private making: { ranking: Ranking; done: Promise<Ranking> } | undefined;
  /** Whether a request waits for the ranking that is being made. */
  private isAwaited = false;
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
    const { ranking, costMs = 0 } = this.made ?? {};
    const isOld = ranking && context.nowMs - ranking.context.nowMs > Math.max(WARM_MS, FRESH_FOR_COSTS * costMs);
    const isWanted = costMs >= CHEAP_MS && context.nowMs - this.askedAtMs < DAY_MS;
    if (ranking ? isOld && isWanted : evenIfUnasked) this.refreshLater(context);
  }

  note(order: Order): void {
    for (const one of [this.made, this.making]) one?.ranking.note(order.id, order, this.nowMs());
  }

  forget(id: string): void {
    for (const one of [this.made, this.making]) one?.ranking.note(id, undefined, this.nowMs());
  }

  stop(): void {
    this.isStopped = true;
  }

  private waitFor(context: AnswerContext): Promise<Ranking> {
    this.isAwaited = true;
    return this.refresh(context);
  }

  private refreshLater(context: AnswerContext): void {
    if (this.making) return;
    this.isAwaited = false;
    this.refresh(context).catch((error) => {
      if (!this.isStopped) this.log.warn({ cause: messageOf(error) }, 'cannot rank the open orders');
    });
  }

  private refresh(context: AnswerContext): Promise<Ranking> {
    if (this.making) return this.making.done;
    const ranking = new Ranking(context);
    const done = this.fill(ranking).finally(() => {
      this.making = undefined;
    });
    this.making = { ranking, done };
    return done;
  }

  private async fill(ranking: Ranking): Promise<Ranking> {
    const pacer = new Pacer(async () => {
      await (this.isAwaited ? setImmediate() : pausePolitely());
      if (this.isStopped) throw new Error('the server is closing');
    });
    await ranking.addAll(this.store.scan({ status: 'open' }), pacer);
    this.made = { ranking, costMs: pacer.costMs };
    return ranking;
  }
}
