import { isDeepStrictEqual } from 'node:util';
import { DAY_MS } from '../core/spans.js';
import { orderAsOf } from '../orders/lifecycle.js';
import type { Order } from '../orders/order.js';
import { statusOf } from '../orders/states.js';
import type { OrderStore } from '../orders/stores/order-store.js';
import { SCAN_BATCH } from '../orders/stores/rows.js';
import type { Due } from './allowance.js';
import { type Assessment, judge, type LastNotified, type Rules, takeAsKnown } from './rules.js';

/** `LastNotified` outlasts the order by this long, so that a table which is emptied and filled again repeats nothing. */
const KEEP_GONE_MS = DAY_MS;
/** That an order is ready to collect is news for this long. Many shops never hear that it was collected. */
const READY_NEWS_MS = 3 * DAY_MS;

export interface SurveyOptions {
  orders: Pick<OrderStore, 'scan' | 'getMany'>;
  /** Gives the API's answer at `asOfMs`. Only its sentence depends on `lastRecordMs`. */
  assess: (order: Order, asOfMs: number, lastRecordMs?: number) => Assessment;
  rules: Rules;
  /** Judges the orders as they stood at this time, as the API's `at` does, and not as they stand. */
  atMs?: number;
  /** Takes every order as it stands, whatever was notified of it. */
  takeStock?: boolean;
  signal?: AbortSignal;
}

export type DueOrder = Due & { order: Order; next: LastNotified };

/** Compares the open orders with what was last notified of them. It writes nothing. */
export class Survey {
  readonly due: DueOrder[] = [];
  /** Orders that get no notice, and whose quote now is the one to measure from. */
  readonly stocked: LastNotified[] = [];
  /** Changes that get no notice. */
  readonly amended: LastNotified[] = [];
  readonly expiredIds: string[] = [];
  open = 0;
  /** Since the last pass. */
  closed = 0;
  /** Orders that were last notified of at a later time than this pass's, and so are left alone. */
  ahead = 0;
  /** The latest placement, event or outcome that was seen. */
  lastRecordMs = 0;

  /** Trouble that an order placed by `sinceMs` has when it is first seen is no news. */
  constructor(
    private readonly options: SurveyOptions,
    private readonly asOfMs: number,
    private readonly sinceMs: number,
  ) {}

  /** Uses up `notified`. */
  async run(notified: Map<string, LastNotified>): Promise<void> {
    const { orders, assess, rules, atMs, takeStock, signal } = this.options;
    const wantsPickups = rules.types.includes('order.ready_for_pickup');
    for await (const batch of orders.scan(atMs === undefined && !wantsPickups ? { status: 'open' } : undefined)) {
      signal?.throwIfAborted();
      for (const order of batch.map((stored) => this.asItStood(stored))) {
        const last = notified.get(order.id);
        const closedAtMs = order.cancelledAtMs ?? order.deliveredAtMs ?? (last ? this.asOfMs : 0);
        const isLongClosed = order.status !== 'open' && closedAtMs < this.asOfMs - READY_NEWS_MS;
        if (isLongClosed || order.placedAtMs > this.asOfMs) continue;
        const now = assess(order, this.asOfMs);
        if (statusOf(now.state) === 'open') this.open++;
        else if (!wantsPickups || now.state !== 'ready_for_pickup') continue;
        this.compare(order, now, takeStock ? undefined : last);
        notified.delete(order.id);
      }
    }
    await this.noteGone([...notified.values()]);
  }

  private asItStood(order: Order): Order {
    return this.options.atMs === undefined ? order : orderAsOf(order, this.asOfMs);
  }

  private isAhead(last: LastNotified): boolean {
    return Date.parse(last.estimate.asOf) > this.asOfMs;
  }

  private compare(order: Order, now: Assessment, last: LastNotified | undefined): void {
    for (const { atMs } of [{ atMs: order.placedAtMs }, ...(order.events ?? [])]) {
      if (atMs <= this.asOfMs) this.lastRecordMs = Math.max(this.lastRecordMs, atMs);
    }
    if (last && this.isAhead(last)) {
      this.ahead++;
      return;
    }
    const before = last ?? this.firstSight(order, now);
    const { types, next } = judge(before, now, order.placedAtMs, this.options.rules);
    if (types.length > 0) this.due.push({ order, types, next, current: now.quote, previous: before.estimate });
    else if (!last) this.stocked.push(next);
    else if (!isDeepStrictEqual(next, { state: undefined, ...last })) this.amended.push(next);
  }

  /** A new order that has news already is measured from what its checkout would have said. */
  private firstSight(order: Order, now: Assessment): LastNotified {
    const known = takeAsKnown(order.id, now);
    if (order.placedAtMs <= this.sinceMs || !(known.dangerTo || known.isOverdue || known.state)) return known;
    const { quote } = this.options.assess(orderAsOf(order, order.placedAtMs), order.placedAtMs);
    return { orderId: order.id, estimate: quote, dangerTo: null, isOverdue: false };
  }

  private async noteGone(gone: LastNotified[]): Promise<void> {
    const { asOfMs } = this;
    const ids: string[] = [];
    for (const last of gone) {
      if (asOfMs - (last.goneAtMs ?? asOfMs) > KEEP_GONE_MS) this.expiredIds.push(last.orderId);
      if (last.goneAtMs !== undefined || this.isAhead(last)) continue;
      ids.push(last.orderId);
      this.amended.push({ ...last, goneAtMs: asOfMs });
    }
    for (let from = 0; from < ids.length; from += SCAN_BATCH) {
      for (const stored of (await this.options.orders.getMany(ids.slice(from, from + SCAN_BATCH))).values()) {
        const { status, deliveredAtMs, cancelledAtMs } = this.asItStood(stored);
        if (status === 'open') continue;
        this.closed++;
        // An outcome may have no time, or only a date, which is kept as the end of that day.
        this.lastRecordMs = Math.max(this.lastRecordMs, Math.min(asOfMs, cancelledAtMs ?? deliveredAtMs ?? asOfMs));
      }
    }
  }
}
