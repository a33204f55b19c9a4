import { formatInstant } from '../../core/instants.js';
import type { Model } from '../../models/model.js';
import type { Estimate } from '../../notices/notice.js';
import type { PassOptions } from '../../notices/pass.js';
import { type Assessment, DANGER_CHANCE } from '../../notices/rules.js';
import type { FeatureKinds, Order } from '../../orders/order.js';
import { contextOf, lackingFeatures } from '../../serve/answers/context.js';
import { answerEta } from '../../serve/answers/eta.js';
import type { Config } from '../config/schema.js';

/** How a pass judges orders: by the configured rules, and by the very answers that a server with this model gives. */
export function judgingBy(model: Model, config: Config, stored?: FeatureKinds): Pick<PassOptions, 'assess' | 'rule'> {
  const { slipShare, minSlip, burstShare, minBurst, stalledAfter } = config.notices;
  const settings = { ...config, staleAfterMs: config.staleAfter };
  const lacking = lackingFeatures(model.info.features, stored);
  return {
    rule: { slipShare, minSlipMs: minSlip, burstShare, minBurst, stalledAfterMs: stalledAfter },
    assess(order: Order, asOfMs: number, storeEndsAtMs?: number): Assessment {
      const nowMs = Math.min(asOfMs, Date.now());
      const question = asOfMs > nowMs ? { at: formatInstant(asOfMs) } : {};
      const eta = answerEta(order, question, contextOf(model, settings, nowMs, { lacking, storeEndsAtMs }));
      const { asOf, alpha, upperBound, median, window, by, modelVersion, customerMessage, warnings } = eta;
      const warns = (code: string): boolean => warnings.some((warning) => warning.code === code);
      return {
        // Only a closed order has no bound.
        estimate: { asOf, alpha, upperBound, median, window, by, modelVersion } as Estimate,
        customerMessage,
        isInDanger: warns('deadline_missed') || (warns('deadline_at_risk') && (by?.probability ?? 1) < DANGER_CHANCE),
        isOverdue: warns('overdue'),
      };
    },
  };
}
