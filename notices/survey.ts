import { DAY_MS, isEndOfSomeDay } from '../core/spans.js';
import { orderAsOf, orderWith } from '../orders/lifecycle.js';
import type { Order } from '../orders/order.js';
import type { OrderStore } from '../orders/stores/order-store.js';
import { SCAN_BATCH } from '../orders/stores/rows.js';
import type { Due } from './allowance.js';
import type { Estimate } from './notice.js';
import { type Assessment, judge, type SlipRule, slipShareOf, type Told, toldOf } from './rules.js';

/** What was told outlasts the order by this long, so that a table which is emptied and filled again repeats nothing. */
const KEEP_GONE_MS = DAY_MS;

export interface SurveyOptions {
  orders: Pick<OrderStore, 'scan' | 'getMany'>;
  /** Gives the API's answer for an order that is open at `asOfMs`. Only its sentence depends on `lastRecordMs`. */
  assess: (order: Order, asOfMs: number, lastRecordMs?: number) => Assessment;
  rule: SlipRule;
  asOfMs: number;
  /** Whether what the store holds of later times is hidden, as the API's `at` hides it. */
  isReplay: boolean;
  /** Takes every order as it stands, whatever was told of it. */
  takeStock?: boolean;
  signal?: AbortSignal;
}

export interface DueOrder extends Due {
  order: Order;
  previous: Estimate;
  /** What will have been told, if the notices are recorded. */
  told: Told;
}

/** Compares the open orders with what was told of them. It writes nothing. */
export class Survey {
  readonly due: DueOrder[] = [];
  /** Orders that get no notice, and whose estimate now is the one to measure from. */
  readonly stocked: Told[] = [];
  /** Changes that get no notice. */
  readonly amended: Told[] = [];
  readonly expiredIds: string[] = [];
  open = 0;
  /** Since the last pass. */
  closed = 0;
  /** Orders that were last told of at a later time than this pass's, and so are left alone. */
  ahead = 0;
  /** The latest placement, event or outcome that was seen. */
  lastRecordMs = Number.NEGATIVE_INFINITY;

  private constructor(
    private readonly options: SurveyOptions,
    private readonly sinceMs: number,
  ) {}

  /** Uses up `told`. Trouble that an order placed by `sinceMs` has when it is first seen is no news. */
  static async of(options: SurveyOptions, told: Map<string, Told>, sinceMs: number): Promise<Survey> {
    const survey = new Survey(options, sinceMs);
    for await (const batch of options.orders.scan(options.isReplay ? undefined : { status: 'open' })) {
      options.signal?.throwIfAborted();
      for (const stored of batch) {
        const order = survey.asItStood(stored);
        if (order.status !== 'open' || order.placedAtMs > options.asOfMs) continue;
        survey.noteOpen(order, options.takeStock ? undefined : told.get(order.id));
        told.delete(order.id);
      }
    }
    await survey.noteGone([...told.values()]);
    return survey;
  }

  private asItStood(order: Order): Order {
    const { isReplay, asOfMs } = this.options;
    // What is dated today, with no time, is kept as the end of the day, and counts already.
    return isReplay
      ? orderAsOf(order, asOfMs)
      : orderWith(order, (atMs) => atMs <= asOfMs || (isEndOfSomeDay(atMs) && atMs - asOfMs < DAY_MS));
  }

  private isAhead(told: Told): boolean {
    return Date.parse(told.estimate.asOf) > this.options.asOfMs;
  }

  private noteRecord(atMs: number): void {
    if (atMs <= this.options.asOfMs) this.lastRecordMs = Math.max(this.lastRecordMs, atMs);
  }

  private noteOpen(order: Order, stored: Told | undefined): void {
    this.open++;
    this.noteRecord(order.placedAtMs);
    for (const { atMs } of order.events ?? []) this.noteRecord(atMs);
    if (stored && this.isAhead(stored)) {
      this.ahead++;
      return;
    }
    const now = this.options.assess(order, this.options.asOfMs);
    const before = stored ?? this.firstTold(order, now);
    const { types, told } = judge(before, now, order.placedAtMs, this.options.rule);
    if (types.length > 0) {
      const slipShare = slipShareOf(before.estimate, now.estimate, order.placedAtMs);
      this.due.push({ order, types, told, slipShare, current: now.estimate, previous: before.estimate });
    } else if (!stored) this.stocked.push(told);
    else if (told !== stored || told.goneAtMs !== undefined) this.amended.push({ ...told, goneAtMs: undefined });
  }

  /** A new order that is in trouble already was last told what its checkout would have said. */
  private firstTold(order: Order, now: Assessment): Told {
    const isNews = order.placedAtMs > this.sinceMs && (now.isInDanger || now.isOverdue);
    if (!isNews) return toldOf(order.id, now);
    const { estimate } = this.options.assess(orderAsOf(order, order.placedAtMs), order.placedAtMs);
    return { orderId: order.id, estimate, dangerTo: null, isOverdue: false };
  }

  private async noteGone(gone: Told[]): Promise<void> {
    const { orders, asOfMs } = this.options;
    const newlyGone: Told[] = [];
    for (const told of gone) {
      if (told.goneAtMs === undefined) {
        if (!this.isAhead(told)) newlyGone.push(told);
      } else if (asOfMs - told.goneAtMs > KEEP_GONE_MS) this.expiredIds.push(told.orderId);
    }
    for (const told of newlyGone) this.amended.push({ ...told, goneAtMs: asOfMs });
    for (let from = 0; from < newlyGone.length; from += SCAN_BATCH) {
      const found = await orders.getMany(newlyGone.slice(from, from + SCAN_BATCH).map(({ orderId }) => orderId));
      for (const stored of found.values()) this.noteOutcome(this.asItStood(stored));
    }
  }

  private noteOutcome({ status, deliveredAtMs, cancelledAtMs }: Order): void {
    if (status === 'open') return;
    this.closed++;
    // An outcome may have no time, or only a date, which is kept as the end of that day.
    const { asOfMs } = this.options;
    this.noteRecord(Math.min(asOfMs, cancelledAtMs ?? deliveredAtMs ?? asOfMs));
  }
}
