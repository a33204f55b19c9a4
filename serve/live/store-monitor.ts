import type { FastifyBaseLogger } from 'fastify';
import { messageOf } from '../../core/errors.js';
import type { FeatureKinds } from '../../orders/order.js';
import type { OrderStore } from '../../orders/stores/order-store.js';

/** Keeps track of whether the order store answers, and of which features it holds. */
export class StoreMonitor {
  /** Undefined before the first check ends. */
  isUp: boolean | undefined;
  hasAnswered = false;
  /** Undefined while the store has no orders to judge by. */
  kinds: FeatureKinds | undefined;

  constructor(
    private readonly store: OrderStore,
    private readonly log: FastifyBaseLogger,
  ) {}

  /** Never rejects. */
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

  private async hasOrders(): Promise<boolean> {
    for await (const orders of this.store.scan()) {
      if (orders.length > 0) return true;
    }
    return false;
  }
}
