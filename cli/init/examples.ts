import { medianOf } from '../../core/statistics.js';
import { Zone } from '../../core/zone.js';
import { quote } from '../../orders/files/table.js';
import { formatWait } from '../../orders/files/waits-by-form.js';
import { progressOf } from '../../orders/lifecycle.js';
import type { Order } from '../../orders/order.js';
import { formatTable } from '../terminal.js';

const SHOWN_ORDERS = 3;

/** A few orders as they were read, and the median wait, by which the user can tell that the columns are right. */
export class Examples {
  private readonly waitsMs: number[] = [];
  private readonly neverArrived = { returned: 0, lost: 0 };
  private shown: Order[] = [];

  add(orders: Order[]): void {
    for (const order of orders) {
      const state = order.status === 'delivered' ? undefined : progressOf(order).state;
      if (state === 'returned' || state === 'lost') this.neverArrived[state]++;
    }
    const timed = orders.filter(({ status, deliveredAtMs }) => status === 'delivered' && deliveredAtMs !== null);
    const earlier = this.shown.slice(0, this.waitsMs.length);
    this.shown = [...new Set([...earlier, ...timed, ...orders])].slice(0, SHOWN_ORDERS);
    for (const { placedAtMs, deliveredAtMs } of timed) this.waitsMs.push(Number(deliveredAtMs) - placedAtMs);
  }

  describe(timeZone: string): string {
    const zone = Zone.named(timeZone);
    const local = (atMs: number): string => new Date(zone.toWallMs(atMs)).toISOString().slice(0, 16).replace('T', ' ');
    const rows = this.shown.map(({ id, status, placedAtMs, deliveredAtMs }) => [
      `  ${quote(id)}`,
      local(placedAtMs),
      ...(deliveredAtMs === null ? [status, ''] : [local(deliveredAtMs), formatWait(deliveredAtMs - placedAtMs)]),
    ]);
    const median = this.waitsMs.length > 0 ? `The median wait is ${formatWait(medianOf(this.waitsMs))}. ` : '';
    const { returned, lost } = this.neverArrived;
    const never = returned + lost > 0 ? `Never arrived: ${returned} returned and ${lost} lost. ` : '';
    const table = formatTable([['  id', 'placed', 'delivered', 'wait'], ...rows]);
    return `As they were read, in ${timeZone}\n${table}\n\n${median}${never}If that is not right, neither are the columns above.`;
  }
}
