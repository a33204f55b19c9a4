import { randomLcg } from 'd3-random';
import { formatInstant } from '../../core/instants.js';
import { DAY_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import type { Order } from '../../orders/order.js';
import { type Activity, Rhythm, SHOPPING } from '../../simulator/rhythm.js';
import { around } from '../../simulator/waits.js';

export const SHOP = { features: { carrier: 'category', weight: 'number' }, timeZone: 'Europe/Berlin' } as const;

const OPENED_MS = Date.parse('2026-04-01');
const LAST_MS = Date.parse('2026-09-15');
/** A Saturday. The shop opens again on Monday nine days later. */
export const CLOSES_MS = Date.parse('2026-08-08');
export const CLOSED_DATES = Array.from({ length: 9 }, (_, day) => formatInstant(CLOSES_MS + day * DAY_MS).slice(0, 10));

const FIVE_DAYS: Activity = (weekday, hour) => Number(weekday % 6 !== 0 && hour >= 9 && hour < 18);

/** A simulated parcel shop with a five-day week and one week's holiday, with every outcome known. */
export function closingShop(count: number, whileClosed: 'takes orders' | 'takes none'): Order[] {
  const random = randomLcg(1);
  const rhythmOf = (activity: Activity, closed: string[]): Rhythm =>
    new Rhythm(activity, Zone.named(SHOP.timeZone), OPENED_MS, LAST_MS + 60 * DAY_MS, closed);
  const buyers = rhythmOf(SHOPPING, whileClosed === 'takes none' ? CLOSED_DATES : []);
  const work = rhythmOf(FIVE_DAYS, CLOSED_DATES);
  const orders = Array.from({ length: count }, (_, index): Order => {
    const placedAtMs = Math.round(buyers.afterMs(OPENED_MS, random() * buyers.betweenMs(OPENED_MS, LAST_MS)));
    const carrier = random() < 0.3 ? 'express' : 'standard';
    const wait = around((carrier === 'express' ? 1.5 : 3.5) * DAY_MS, 0.15);
    const shippedAtMs = Math.round(work.afterMs(placedAtMs, 0.3 * wait.quantileMs(random())));
    return {
      id: `P-${index}`,
      placedAtMs,
      status: 'delivered',
      deliveredAtMs: Math.round(work.afterMs(shippedAtMs, 0.7 * wait.quantileMs(random()))),
      cancelledAtMs: null,
      features: { carrier, weight: Math.ceil(2000 * random()) },
      events: [{ event: 'shipped', atMs: shippedAtMs }],
    };
  });
  return orders.sort((a, b) => a.placedAtMs - b.placedAtMs);
}
