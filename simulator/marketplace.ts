import { randomLcg } from 'd3-random';
import Holidays from 'date-holidays';
import { DAY_MS, HOUR_MS, SECOND_MS } from '../core/spans.js';
import { Zone } from '../core/zone.js';
import { orderAsOf } from '../orders/lifecycle.js';
import type { Order, Outcome } from '../orders/order.js';
import type { OrderSchema } from '../orders/schema.js';
import { EVENT_NAMES, journeysOf } from './delivery.js';
import { chanceBy, drawEvents, type Journeys } from './journey.js';
import { COURIERS, Rhythm, SELLING, SHOPPING } from './rhythm.js';
import { drawSale, type Sale } from './sales.js';
import { sellerSource } from './sellers.js';
import { around, mixtureQuantileMs, pick, type Random } from './waits.js';

/** The configuration that fits simulated orders. */
export const SIMULATED_SCHEMA = {
  columns: {
    id: 'order_id',
    placedAt: 'placed_at',
    deliveredAt: 'delivered_at',
    cancelledAt: 'cancelled_at',
    status: 'status',
  },
  milestones: Object.fromEntries(EVENT_NAMES.map((name) => [name, `${name}_at`])),
  eventColumns: { id: 'order_id', event: 'event', at: 'at' },
  cancelledStatuses: ['cancelled'],
  deliveredStatuses: ['delivered'],
  eventStates: {},
  references: [],
  timeZone: 'America/New_York',
  features: {
    seller_id: 'category',
    seller_type: 'category',
    delivery_method: 'category',
    in_hand: 'category',
    event_type: 'category',
    event_at: 'time',
    quantity: 'number',
    price: 'number',
  },
  deadline: 'event_at',
} satisfies OrderSchema;

/** Whose public holidays the couriers keep. Sellers work through them. */
export const SIMULATED_REGION = 'US';

export interface Simulation {
  count: number;
  seed: number;
  /** Where the history ends. What happens later is not known, so those orders are open. */
  endMs: number;
  /** By default a quarter of the orders, up to 5,000. */
  sellers?: number;
  days?: number;
}

export interface SimulatedOrder {
  order: Order;
  /** The exact quantile of this order's delivery time, given its seller's habits too. Drawn times are rounded to 1 s. */
  trueQuantileSeconds(alpha: number): number;
  /** The chance of arriving by `byMs`, for an order that is open at `atMs` with its events until then, and goes on. */
  trueChanceBy(byMs: number, atMs: number): number;
}

const DEFAULT_DAYS = 180;
const CANCELLED_SHARE = 0.03;
const CANCELLED_AFTER = around(2 * HOUR_MS, 0.5);
/** Rhythms are tabulated this far past the end, which no likely delivery outlasts. */
const AFTERMATH_MS = 400 * DAY_MS;

/** In the years that a span touches, as dates such as 2026-12-25. */
function publicHolidays(fromMs: number, untilMs: number): string[] {
  const calendar = new Holidays(SIMULATED_REGION, { types: ['public'] });
  const [first, last] = [fromMs, untilMs].map((atMs) => new Date(atMs).getUTCFullYear());
  const years = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  return years.flatMap((year) => calendar.getHolidays(year)).map(({ date }) => date.slice(0, 10));
}

/** `count` uniform draws in rising order, without storing them: each is the least of those still to come. */
function* risingShares(random: Random, count: number): Generator<number> {
  let above = 1;
  for (let left = count; left > 0; left--) {
    above *= (1 - random()) ** (1 / left);
    yield 1 - above;
  }
}

/** The order with its final outcome. Whether it is cancelled has nothing to do with when it would have come. */
function drawOrder(random: Random, id: string, { placedAtMs, features }: Sale, journeys: Journeys): Order {
  const isCancelled = random() < CANCELLED_SHARE;
  const [wait, ...steps] = pick(random, journeys);
  const waitMs = wait.quantileMs(random());
  const openMs = isCancelled ? CANCELLED_AFTER.quantileMs(random()) : waitMs;
  const closedAtMs = placedAtMs + Math.round(openMs / SECOND_MS) * SECOND_MS;
  const events = drawEvents(random, steps, placedAtMs, placedAtMs + waitMs).filter(({ atMs }) => atMs < closedAtMs);
  const outcome: Outcome = isCancelled
    ? { status: 'cancelled', deliveredAtMs: null, cancelledAtMs: closedAtMs }
    : { status: 'delivered', deliveredAtMs: closedAtMs, cancelledAtMs: null };
  return { id, placedAtMs, ...outcome, features, ...(events.length > 0 && { events }) };
}

/** The orders of a simulated ticket marketplace, lazily and in order of placement. */
export function* simulate(simulation: Simulation): Generator<SimulatedOrder> {
  const { count, seed, endMs, sellers = Math.min(Math.ceil(count / 4), 5000), days = DEFAULT_DAYS } = simulation;
  const random = randomLcg(seed);
  const zone = Zone.named(SIMULATED_SCHEMA.timeZone);
  const startMs = endMs - days * DAY_MS;
  const untilMs = endMs + AFTERMATH_MS;
  const buyers = new Rhythm(SHOPPING, zone, startMs, untilMs);
  const selling = new Rhythm(SELLING, zone, startMs, untilMs);
  const couriers = new Rhythm(COURIERS, zone, startMs, untilMs, publicHolidays(startMs, untilMs));
  const shoppingMs = buyers.betweenMs(startMs, endMs);
  const nextSeller = sellerSource(random, Math.min(sellers, count), count);
  let number = 1_000_000;
  for (const share of risingShares(random, count)) {
    const placedAtMs = Math.floor(buyers.afterMs(startMs, share * shoppingMs) / SECOND_MS) * SECOND_MS;
    const sale = drawSale(random, zone, nextSeller(), placedAtMs);
    const journeys = journeysOf(sale, selling, couriers, zone);
    const order = drawOrder(random, `T-${++number}`, sale, journeys);
    yield {
      order: orderAsOf(order, endMs),
      trueQuantileSeconds: (alpha) => mixtureQuantileMs(journeys, alpha) / SECOND_MS,
      trueChanceBy: (byMs, atMs) =>
        chanceBy(journeys, { placedAtMs, events: orderAsOf(order, atMs).events ?? [], atMs }, byMs),
    };
  }
}
