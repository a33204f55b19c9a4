import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyBaseLogger } from 'fastify';
import { BywhenError } from '../core/errors.js';
import { repeat } from '../core/repeat.js';
import { Zone } from '../core/zone.js';
import type { ModelStore } from '../models/stores/model-store.js';
import type { NoticeStore } from '../notices/stores/notice-store.js';
import type { FeatureKinds } from '../orders/order.js';
import { type OrderSchema, storedKinds } from '../orders/schema.js';
import type { OrderStore } from '../orders/stores/order-store.js';
import { type AnswerContext, type AnswerSettings, contextOf } from './answers/context.js';
import { StoreMonitor } from './live/store-monitor.js';
import { ModelWatcher } from './live/watcher.js';
import { RiskList } from './risk/risk-list.js';
import { DEFAULT_LOCALE } from './words/locale.js';

export const DEFAULT_POLL_MS = 10_000;

/** A start waits this long for the stores, so as not to answer from an older cached model when they are well. */
const START_WAIT_MS = 2000;
const MAX_STORE_CHECK_PAUSE_MS = 2000;

export interface ServiceOptions {
  orders: OrderStore;
  models: ModelStore;
  notices: NoticeStore;
  schema: OrderSchema;
  pollMs: number;
  staleAfterMs: number;
  locale?: string;
  cacheFolder?: string;
  /** Ranks the open orders at the start, unasked. Not for a shared database, which every replica would scan. */
  rankAtStart?: boolean;
  nowMs?: () => number;
}

/** The state behind the routes: the stores, which it closes, the live model and the risk list. */
export class Service {
  readonly orders: OrderStore;
  readonly notices: NoticeStore;
  readonly schema: OrderSchema;
  readonly locale: string;
  readonly watcher: ModelWatcher;
  readonly monitor: StoreMonitor;
  readonly risks: RiskList;
  readonly nowMs: () => number;
  /** The zone in which a date with no time is read. */
  readonly inputZone: Zone;
  private readonly answerSettings: AnswerSettings;
  private readonly closing = new AbortController();

  constructor(
    private readonly options: ServiceOptions,
    private readonly log: FastifyBaseLogger,
  ) {
    const { orders, models, schema, cacheFolder, staleAfterMs, locale = DEFAULT_LOCALE, nowMs = Date.now } = options;
    this.orders = orders;
    this.notices = options.notices;
    this.schema = schema;
    this.locale = locale;
    this.nowMs = nowMs;
    this.inputZone = Zone.named(schema.inputTimeZone ?? schema.timeZone);
    const { signal } = this.closing;
    this.watcher = new ModelWatcher({ store: models, cache: cacheFolder, log, nowMs, signal });
    this.monitor = new StoreMonitor(orders, { nowMs, staleAfterMs, signal }, log);
    this.risks = new RiskList(orders, log, nowMs);
    this.answerSettings = { ...schema, locale, staleAfterMs };
  }

  /** Every feature that a stored order may have. */
  get knownKinds(): FeatureKinds {
    return { ...this.monitor.kinds, ...storedKinds(this.schema) };
  }

  async start(): Promise<void> {
    const { pollMs, models } = this.options;
    await this.watcher.loadCached();
    const until = { signal: this.closing.signal, ref: false };
    const loops = [
      repeat(() => this.watcher.poll().then(() => this.tidy()), pollMs, until),
      repeat(() => this.monitor.check().then(() => this.tidy()), Math.min(pollMs, MAX_STORE_CHECK_PAUSE_MS), until),
    ];
    repeat(() => this.monitor.survey(), pollMs, until);
    const started = new AbortController();
    await Promise.race([Promise.all(loops.map(({ first }) => first)), sleep(START_WAIT_MS, undefined, started)]);
    started.abort();
    if (this.monitor.isUp && !this.monitor.kinds) this.log.warn('the order store is empty: import or PUT some orders');
    if (!this.watcher.live) this.log.warn({ models: models.location }, 'no model yet: waiting for "bywhen train"');
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.risks.stop();
    this.options.models.close();
    await Promise.all([this.orders.close(), this.notices.close()]);
  }

  /** Throws `no_model` until there is one. */
  live(): NonNullable<ModelWatcher['live']> {
    const { live, trouble } = this.watcher;
    if (live) return live;
    const message = trouble
      ? `No model could be loaded (${trouble.code}). The server's log has the cause, and it keeps trying.`
      : 'There is no model yet. Run "bywhen train", and the server picks it up.';
    throw new BywhenError('no_model', 'unavailable', message);
  }

  context(): AnswerContext {
    const { model } = this.live();
    return contextOf(model, this.answerSettings, this.nowMs(), this.monitor.factsFor(model.info));
  }

  private tidy(): void {
    if (this.watcher.live && this.monitor.isUp) this.risks.keepWarm(this.context(), this.options.rankAtStart === true);
  }
}
