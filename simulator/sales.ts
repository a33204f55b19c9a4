import { randomLogNormal } from 'd3-random';
import { DAY_MS, HOUR_MS } from '../core/spans.js';
import type { Zone } from '../core/zone.js';
import type { Features } from '../orders/order.js';
import type { Seller } from './sellers.js';
import { around, pick, type Random } from './waits.js';

export interface Sale {
  seller: Seller;
  placedAtMs: number;
  features: Features & { delivery_method: string; in_hand: string; event_at: number };
}

const EVENTS: [chance: number, type: string, localHours: number[], usualPrice: number][] = [
  [0.45, 'concert', [19, 19.5, 20], 120],
  [0.38, 'sports', [13, 16, 19], 75],
  [0.17, 'theater', [14, 19.5], 95],
];

const QUANTITIES: [number, number][] = [
  [0.14, 1],
  [0.54, 2],
  [0.1, 3],
  [0.17, 4],
  [0.05, 6],
];

const BOUGHT_AHEAD = around(11 * DAY_MS, 0.6);
const ON_SALE_MS = 75 * DAY_MS;
const SALES_CLOSE_MS = 2 * HOUR_MS;
const SHIPPING_CLOSES_MS = 7 * DAY_MS;

function drawEventAtMs(random: Random, zone: Zone, placedAtMs: number, localHours: number[]): number {
  const aheadMs = BOUGHT_AHEAD.quantileMs(random() * BOUGHT_AHEAD.probabilityBy(ON_SALE_MS));
  const dayMs = Math.floor(zone.toWallMs(placedAtMs + aheadMs) / DAY_MS) * DAY_MS;
  const wallMs = dayMs + localHours[Math.floor(random() * localHours.length)] * HOUR_MS;
  const isTooSoon = zone.fromWallMs(wallMs) < placedAtMs + SALES_CLOSE_MS;
  return zone.fromWallMs(isTooSoon ? wallMs + DAY_MS : wallMs);
}

function drawMethod(random: Random, seller: Seller, aheadMs: number): string {
  if (random() < seller.instant) return 'instant';
  return aheadMs > SHIPPING_CLOSES_MS && random() < seller.shipped ? 'shipped' : 'mobile_transfer';
}

/** What was bought. Price, quantity and event type have no bearing on the wait, as some columns of any real file. */
export function drawSale(random: Random, zone: Zone, seller: Seller, placedAtMs: number): Sale {
  const [eventType, localHours, usualPrice] = pick(random, EVENTS);
  const eventAtMs = drawEventAtMs(random, zone, placedAtMs, localHours);
  const method = drawMethod(random, seller, eventAtMs - placedAtMs);
  const [quantity] = pick(random, QUANTITIES);
  const ticketPrice = randomLogNormal.source(random)(Math.log(usualPrice), 0.55)();
  const features = {
    seller_id: seller.id,
    seller_type: seller.type,
    delivery_method: method,
    in_hand: method !== 'mobile_transfer' || random() >= seller.notInHand ? 'yes' : 'no',
    event_type: eventType,
    event_at: eventAtMs,
    quantity,
    price: Math.round(quantity * ticketPrice * 100) / 100,
  };
  return { seller, placedAtMs, features };
}
