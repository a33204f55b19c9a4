import type { OrderStatus } from './order.js';

export function foldStatus(status: string): string {
  return /^[a-z_]*$/.test(status) ? status : status.trim().normalize('NFC').toLowerCase();
}

/** Tells an order's status from its row. A cancellation wins over a delivery. */
export class Statuses {
  private readonly cancelled: Set<string>;
  private readonly delivered: Set<string>;

  constructor(schema: { cancelledStatuses: string[]; deliveredStatuses: string[] }) {
    this.cancelled = new Set(schema.cancelledStatuses.map(foldStatus));
    this.delivered = new Set(schema.deliveredStatuses.map(foldStatus));
  }

  of(text: string | undefined, deliveredAtMs: number | null, cancelledAtMs: number | null): OrderStatus {
    const folded = text === undefined ? undefined : foldStatus(text);
    if (cancelledAtMs !== null || (folded !== undefined && this.cancelled.has(folded))) return 'cancelled';
    return deliveredAtMs !== null || (folded !== undefined && this.delivered.has(folded)) ? 'delivered' : 'open';
  }

  /** What an event of this name makes of its order. Our own words close one, whatever is configured. */
  afterEvent(name: string): OrderStatus {
    const folded = foldStatus(name);
    if (this.cancelled.has(folded) || folded === 'cancelled' || folded === 'canceled') return 'cancelled';
    return this.delivered.has(folded) || folded === 'delivered' ? 'delivered' : 'open';
  }
}
