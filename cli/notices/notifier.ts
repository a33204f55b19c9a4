import type { Logger } from 'pino';
import { BywhenError } from '../../core/errors.js';
import type { ModelStore } from '../../models/stores/model-store.js';
import { type PassOptions, type PassReport, runPass } from '../../notices/pass.js';
import type { NoticeStore } from '../../notices/stores/notice-store.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { type PushReport, pushNotices, type Receiver } from '../../notices/webhook.js';
import type { OrderStore } from '../../orders/stores/order-store.js';
import { ModelWatcher } from '../../serve/live/watcher.js';
import type { Config } from '../config/schema.js';
import { openModels, openOrders } from '../stores.js';
import { judgingBy } from './judging.js';

export interface NotifyReport extends PassReport {
  modelVersion: string;
  /** Removed for their age, without the webhook ever having taken them. */
  expiredUnsent: number;
}

/** Checked here, so that a server which shares the configuration needs no secret. */
function receiverOf({ webhook: { url, secret, timeout } }: Config): Receiver | undefined {
  if (url === undefined) return undefined;
  if (secret !== undefined) return { url, secrets: [secret].flat(), timeoutMs: timeout };
  const remedy = 'Make one with "echo whsec_$(openssl rand -base64 32)", and set BYWHEN_WEBHOOK_SECRET to it.';
  throw new BywhenError('bad_config', 'input', `"webhook.url" is set, and "webhook.secret" is not. ${remedy}`);
}

/** The stores that `notify` works on, and the live model, which it follows as a server does. */
export class Notifier {
  private readonly watcher: ModelWatcher;

  private constructor(
    private readonly config: Config,
    private readonly receiver: Receiver | undefined,
    private readonly orders: OrderStore,
    private readonly notices: NoticeStore,
    private readonly models: ModelStore,
    log: Logger,
  ) {
    this.watcher = new ModelWatcher({ store: models, cache: undefined, log, nowMs: Date.now });
  }

  static async open(config: Config, log: Logger): Promise<Notifier> {
    const receiver = receiverOf(config);
    const models = await openModels(config);
    const warn = (message: string): void => log.warn(message);
    const orders = await openOrders(config, { create: false, warn });
    const notices = await openNoticeStore(config, { patient: true, warn });
    return new Notifier(config, receiver, orders, notices, models, log);
  }

  async pass(options: Pick<PassOptions, 'atMs' | 'takeStock' | 'signal'>): Promise<NotifyReport> {
    const { config, orders, notices } = this;
    const kinds = await orders.featureKinds();
    await this.watcher.poll();
    const model = this.watcher.live?.model;
    if (!model) throw this.noModel();
    const report = await runPass({
      ...options,
      ...judgingBy(model, config, kinds),
      orders,
      store: notices,
      nowMs: Date.now,
      willPush: this.receiver !== undefined,
    });
    const expiredUnsent = await notices.expire(Date.now() - config.notices.keep);
    return { ...report, modelVersion: model.info.version, expiredUnsent };
  }

  /** Null where no webhook is configured. */
  async push(signal?: AbortSignal): Promise<PushReport | null> {
    return this.receiver ? pushNotices(this.notices, this.receiver, Date.now, signal) : null;
  }

  async countUnsent(): Promise<number> {
    return (await this.notices.status())?.unsent ?? 0;
  }

  async close(): Promise<void> {
    this.models.close();
    await Promise.all([this.orders.close(), this.notices.close()]);
  }

  private noModel(): BywhenError {
    const message = this.watcher.trouble
      ? `No model could be loaded (${this.watcher.trouble.code}). The log has the cause.`
      : `${this.models.location} has no model yet. Run "bywhen train" first.`;
    return new BywhenError('no_model', 'unavailable', message);
  }
}
