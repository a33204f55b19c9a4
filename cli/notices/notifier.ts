import type { Logger } from 'pino';
import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import type { Model } from '../../models/model.js';
import { type PassOptions, type PassReport, runPass } from '../../notices/pass.js';
import type { NoticeStore } from '../../notices/stores/notice-store.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { type PushReport, pushNotices, type Receiver } from '../../notices/webhook.js';
import type { FeatureKinds } from '../../orders/order.js';
import { contextOf, lackingFeatures } from '../../serve/answers/context.js';
import { answerEta } from '../../serve/answers/eta.js';
import { ModelWatcher } from '../../serve/live/watcher.js';
import type { Config } from '../config/schema.js';
import { openModels, openOrders } from '../stores.js';

/** `expiredUnsent` were removed for their age, without the webhook ever having taken them. */
export type NotifyReport = PassReport & { modelVersion: string; expiredUnsent: number };

/** The stores that `notify` works on, and the live model, which it follows as a server does. */
export interface Notifier {
  store: NoticeStore;
  pass(options: Pick<PassOptions, 'atMs' | 'takeStock' | 'signal'>): Promise<NotifyReport>;
  /** Null where no webhook is configured. */
  push(signal?: AbortSignal): Promise<PushReport | null>;
  close(): Promise<unknown>;
}

/** A pass judges orders by the very answers that a server with this model gives. */
export function assessorOf(model: Model, config: Config, stored?: FeatureKinds): PassOptions['assess'] {
  const settings = { ...config, staleAfterMs: config.staleAfter };
  const lacking = lackingFeatures(model.info.features, stored);
  return (order, asOfMs, storeEndsAtMs) => {
    const nowMs = Math.min(asOfMs, Date.now());
    const question = asOfMs > nowMs ? { at: formatInstant(asOfMs) } : {};
    const eta = answerEta(order, question, contextOf(model, settings, nowMs, { lacking, storeEndsAtMs }));
    const { asOf, alpha, upperBound, median, window, by, modelVersion, state, customerMessage, warnings } = eta;
    const quote = { asOf, alpha, upperBound, median, window, by, modelVersion };
    return { quote, state, customerMessage, isOverdue: warnings.some(({ code }) => code === 'overdue') };
  };
}

/** Checked here, so that a server which shares the configuration needs no secret. */
function receiverOf({ webhook: { url, secret, timeout } }: Config): Receiver | undefined {
  if (url === undefined) return undefined;
  if (secret !== undefined) return { url, secrets: [secret].flat(), timeoutMs: Math.ceil(timeout) };
  const remedy = 'Make one with "echo whsec_$(openssl rand -base64 32)", and set BYWHEN_WEBHOOK_SECRET to it.';
  throw new BywhenError('bad_config', 'input', `"webhook.url" is set, and "webhook.secret" is not. ${remedy}`);
}

export async function openNotifier(config: Config, log: Logger): Promise<Notifier> {
  const receiver = receiverOf(config);
  const models = await openModels(config);
  const warn = (message: string): void => log.warn(message);
  const orders = await openOrders(config, { create: false, warn });
  const store = await openNoticeStore(config, { patient: true, warn });
  const nowMs = Date.now;
  const watcher = new ModelWatcher({ store: models, cache: undefined, log, nowMs });
  const pass: Notifier['pass'] = async (options) => {
    const kinds = await orders.featureKinds();
    await watcher.poll();
    const model = watcher.live?.model;
    if (!model) {
      const message = watcher.trouble
        ? `No model could be loaded (${watcher.trouble.code}). The log has the cause.`
        : `${models.location} has no model yet. Run "bywhen train" first.`;
      throw new BywhenError('no_model', 'unavailable', message);
    }
    const judging = { assess: assessorOf(model, config, kinds), rules: config.notices };
    const report = await runPass({ ...options, ...judging, orders, store, nowMs, willPush: receiver !== undefined });
    const expiredUnsent = await store.expire(nowMs() - config.notices.keep);
    return { ...report, modelVersion: model.info.version, expiredUnsent };
  };
  return {
    store,
    pass,
    push: async (signal) => (receiver ? pushNotices(store, receiver, { nowMs, random: Math.random, signal }) : null),
    close: () => Promise.all([models.close(), orders.close(), store.close()]),
  };
}
